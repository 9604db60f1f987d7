"""Files as people really save them."""

import numpy as np
import pytest

import mixfish as mf
from mixfish.files import tables

VALUES = np.arange(280).reshape(2, 10, 14) / 8
CLEAN = "x,y,cod,sole\n" + "".join(
    f"{x},{y},{VALUES[0, y, x]},{VALUES[1, y, x]}\n" for x in range(14) for y in range(10)
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ),
        EUROPEAN.encode(),
        f"sep=;\n{EUROPEAN}".encode(),
        EUROPEAN.replace(";", "\t").encode("utf-16"),
        CLEAN.upper().encode(),
        CLEAN.replace("\n", "\r\n,,,\r\n\r\n").encode(),
        CLEAN.replace("\n", ",\r").encode(),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace(",", "  ").encode(),
        f"Habitats, by cell; 2024\n\n{CLEAN}".encode(),
        "".join(f'"{i or ""}",{line}\n' for i, line in enumerate(CLEAN.split())).encode(),
    ],
    ids=lambda data: repr(data[:24]),
)
def test_a_habitat_file_reads_like_a_clean_one(tmp_path, small, data):
    (path := tmp_path / "habitats.csv").write_bytes(data)
    assert small.with_habitats(path) == small.with_habitats({"cod": VALUES[0], "sole": VALUES[1]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("x,y,cod,sole\n", "no rows"),
        (CLEAN.replace("sole", "sol"), r"lacks the column\(s\) sole"),
        (CLEAN[:-9], "line 141: has 3 values under 4 headings; is it cut off"),
        (CLEAN.replace("0,1,1.75,19.25\n", ""), "139 rows for 140 cells"),
        (CLEAN + "0,0,1,1\n", "line 142: repeats"),
        (CLEAN + "14,0,1,1\n", "covers 15 x 10 cells"),
        (CLEAN.replace(",1.75,", ",NA,"), "line 3: cod = 'NA' should be a finite number"),
        (CLEAN.replace(",1.75,", ",-1,"), "line 3: cod = '-1' should be 0 or more"),
        (CLEAN.replace(",1.75,", ',"1,750",'), "thousands separator"),
        (CLEAN.replace(",1.75,", ",1,75,"), "decimal commas need ;"),
        (EUROPEAN.replace(";1,75;", ";1.750;"), "has a point, in a file with decimal commas"),
        ("PK\x03\x04", "spreadsheet"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_habitat_file_is_explained(tmp_path, small, text, message):
    (path := tmp_path / "habitats.csv").write_text(text)
    with pytest.raises(mf.InputError, match=f"habitats.csv.*{message}"):
        small.with_habitats(path)


def test_a_file_past_the_limit_is_refused(tmp_path, small, monkeypatch):
    monkeypatch.setattr(tables, "LIMIT_MB", 1)
    (path := tmp_path / "habitats.csv").write_text(CLEAN * 1000)
    with pytest.raises(mf.InputError, match="the limit is 1 MB"):
        small.with_habitats(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_file_reads_in_any_encoding(tmp_path, small, encoding, recwarn):
    scenario = small.replace(name="Côte d'Émeraude")
    scenario.save(path := tmp_path / "my.toml")
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert mf.load_scenario(path) == scenario
    assert any("Windows-1252" in str(w.message) for w in recwarn) == (encoding == "cp1252")


@pytest.mark.parametrize("name", ["S 2003 4 GOV 13", "a b c", '"Bay, north 4 1"', "St 1 2"])
@pytest.mark.parametrize("row", ["{name},{x},{y},{v}", "{x},{y},{name},{v}", "{x},{y},{v},{name}"])
def test_spaces_in_a_name_do_not_split_a_table_with_commas(tmp_path, name, row):
    lines = [row.format(name="haul_id", x="lon", y="lat", v="cod")]
    lines += [row.format(name=name, x=x, y=y, v=3) for x in range(-8, -1) for y in range(49, 54)]
    (path := tmp_path / "hauls.csv").write_text("\n".join(lines))
    grid = mf.geo.grid((-7, -3, 50, 52), cell_km=50)
    assert mf.geo.raster(grid, path, variable="cod") == pytest.approx(np.full(grid.shape, 3))
