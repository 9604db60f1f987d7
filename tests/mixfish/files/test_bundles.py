"""Zips and R's data files that are too large, damaged or hold something else."""

import gzip
import zipfile

import pytest

import mixfish as mf
from mixfish.files import bundles


def test_archives_that_unpack_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(bundles, "LIMIT_MB", 1)
    monkeypatch.setattr(bundles, "R_LIMIT_MB", 1)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 2_000_000)
    (tmp_path / "a.RData").write_bytes(gzip.compress(bytes(2_000_000)))
    for name in ("a.zip", "a.RData"):
        with pytest.raises(mf.InputError, match=r"unpacks to .*limit"):
            bundles.read_texts(tmp_path / name)


@pytest.mark.parametrize("name", ["a.zip", "a.RData", "a.xlsx"])
def test_a_damaged_file_is_explained(tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(b"RDX3\nX\n")[:-5])
    with pytest.raises(mf.InputError, match="is cut off"):
        bundles.read_texts(tmp_path / name)


def test_what_a_zip_holds_besides_text_is_reported(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "x,y\r\n".encode("utf-16"))
        archive.writestr("more.zip", "PK")
    with pytest.warns(UserWarning, match="unpack more.zip"):
        assert bundles.read_texts(path) == {f"{path} (a.csv)": "x,y\n"}
