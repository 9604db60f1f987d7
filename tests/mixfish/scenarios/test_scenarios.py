import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf

names = st.text(min_size=1, max_size=12).filter(
    lambda name: name.isprintable() and name == name.strip() and name[0] not in "=+-@*"
)


@pytest.mark.parametrize("name", ["demo", "dolder2020"])
def test_presets_round_trip_through_commented_toml(tmp_path, name):
    mf.preset(name).save(path := tmp_path / "my.toml")
    assert mf.load_scenario(path) == mf.preset(name)
    assert "# Natural mortality M; may change by year [per year]" in path.read_text(
        encoding="utf-8"
    )
    with pytest.raises(mf.InputError, match="exists already"):
        mf.preset(name).save(path)


@given(name=names, value=st.floats(0, 0.99))
def test_any_name_and_number_survives_toml_and_paths(tmp_path_factory, small, name, value):
    scenario = small.replace(
        {
            "populations.cod.name": f"{name}.1",
            "prices": {f"{name}.1": [value, 2]},
            "fleets.*.catchability": {f"{name}.1": value},
            f"populations.{name}.1.natural_mortality": 0.1 + value,
        }
    )
    scenario.save(path := tmp_path_factory.mktemp("any") / "my.toml")
    assert mf.load_scenario(path) == scenario
    assert scenario.populations[0].natural_mortality == 0.1 + value


def test_arrays_round_trip_in_a_file_beside(tmp_path, small):
    rng = np.random.default_rng(0)
    scenario = small.with_habitats({"cod": rng.random((10, 14))})
    scenario = scenario.replace(climate=mf.ArrayClimate(values=rng.random((52, 10, 14))))
    scenario.save(tmp_path / "my.toml")
    assert mf.load_scenario(tmp_path / "my.toml") == scenario != small


@pytest.mark.parametrize("suffix", ["npy", "nc", "csv"])
def test_a_scenario_file_can_name_a_users_array_file(tmp_path, small, suffix):
    values = np.random.default_rng(0).random((10, 14))
    array = xr.DataArray(values, {"y": range(10), "x": range(14)}, ["y", "x"], "cod")
    np.save(tmp_path / "map.npy", values)
    array.T[::-1].to_netcdf(tmp_path / "map.nc")
    array.to_dataframe().to_csv(tmp_path / "map.csv")
    small.with_habitats({"cod": values * 2}).save(path := tmp_path / "my.toml")
    text = path.read_text(encoding="utf-8").replace("my.arrays.nc", f"map.{suffix}")
    path.write_text(text.replace("array_1", "cod"), encoding="utf-8")
    assert mf.load_scenario(path) == small.with_habitats({"cod": values})


def test_a_scenario_cannot_be_changed(small):
    values = np.ones((10, 14))
    scenario = small.with_habitats({"cod": values})
    values[0, 0] = 7
    assert np.max(scenario.populations[0].habitat.values) == 1
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(scenario.populations[0].habitat.values)[0, 0] = 2
    with pytest.raises(mf.InputError, match="replace"):
        scenario.years = 4
    with pytest.raises(TypeError, match="replace"):
        scenario.fleets[0].catchability["cod"] = 0.5


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("yaers", 3, "unknown key yaers; did you mean 'years'"),
        (
            "populations.cod.recruitment.maximun",
            3,
            "cod.recruitment.maximun; did you mean 'maximum'",
        ),
        ("populations.cood.natural_mortality", 1, "nothing is named 'cood'; did you mean 'cod'"),
        (
            "populations.*.natural_mortality",
            -1,
            r"sole.natural_mortality = -1: should be greater.*per year",
        ),
        ("populations.cod.natural_mortality", float("nan"), "finite"),
        ("populations.cod.growth", {"rate": 1}, "cod.growth.recruit_weight is missing"),
        ("populations.cod.growth.prerecruit_weight", 0.1, "give one of"),
        ("populations.cod.recruitment.weeks", [53], r"weeks \(item 1\) = 53"),
        ("populations.cod.recruitment.weeks", 16, "should be a list"),
        (
            "populations.cod.recruitment.kind",
            "bh",
            "one of 'beverton_holt', 'ricker', 'steepness', not 'bh'",
        ),
        ("populations.cod.recruitment.lag", 1, 'needs spawners = "stock"'),
        ("populations.cod.habitat", np.ones((14, 10)), r"indexed \[y, x\]"),
        ("populations.cod.habitat", -np.ones((10, 14)), "negative at x = 0, y = 0"),
        ("populations.cod.habitat.anisotropy", [[1, 1], [2, 2]], "invertible"),
        ("populations.cod.spawning.boxes", [(5, 2, 0, 0)], "is empty"),
        ("populations.cod.start.cell", (14, 0), "off the grid, where x runs from 0 to 13"),
        ("populations.cod.name", "Sole", "used twice"),
        ("fleets.beam.name", "=SUM(A1)", "should not start with ="),
        ("fleets.beam.catchability.cod", 1.5, "beam.catchability.cod = 1.5: should be less than 1"),
        ("fleets.beam.catchability.Cod", 0.1, "unknown name 'Cod'; did you mean 'cod'"),
        ("fleets.otter.effort", 2, "at or below 1.4"),
        ("fleets.otter.effort", {5: 1}, "value for year 1"),
        ("prices", {"cod": 1}, "'sole', which has no price"),
        ("climate", mf.ArrayClimate(values=np.ones((60, 10, 14))), "60 weeks; give 52.*or 156"),
        ("surveys.survey.first_day", 364, "until day 366"),
        ("record.maps", "some", '"last 5"'),
        ("years.first", 1, "years has no named parts"),
    ],
)
def test_a_bad_value_is_explained(small, path, value, message):
    with pytest.raises(mf.InputError, match=message):
        small.replace({path: value})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("years = 3", "Years = 3", "did you mean 'years'"),
        ("natural_mortality = 0.2", "natural_mortality = 0,2", "(?s)line.*decimal point"),
        ('"small"', "\u201csmall\u201d", "straight quotes"),
        ("# A mixfish", "A mixfish", "Start a title or comment with #"),
        ("format_version = 3", "format_version = 4", "upgrade mixfish"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, small, old, new, message):
    small.save(path := tmp_path / "my.toml")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(mf.InputError, match=message) as error:
        mf.load_scenario(path)
    assert str(path) in str(error.value)


def test_a_run_that_cannot_fit_in_memory_is_refused(small):
    huge = small.replace(
        {"grid.width": 10_000, "grid.height": 10_000, "record.maps": "all"}, years=1000
    )
    with pytest.raises(mf.InputError, match=r"needs about [\d,.]+ GB.*record\.maps"):
        mf.run(huge)


def test_a_rate_per_day_is_pointed_out(small):
    with pytest.warns(UserWarning, match=r"cod.natural_mortality = 0.0005 .* per day, give 0.182"):
        small.replace({"populations.cod.natural_mortality": 0.0005})
