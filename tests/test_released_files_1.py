"""What a release saved must open, whole, in every later one. Never rewrite `released/v1`."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixfish as mf
from tests.support import PUBLISHED_VESSEL

pytestmark = pytest.mark.filterwarnings("ignore:.* with mixfish 0.1.0")

V1 = Path(__file__).parent / "released" / "v1"
LOADERS = {
    "scenario.toml": mf.load_scenario,
    "study.toml": mf.load_study,
    "fishery.toml": mf.bioeconomics.load,
    "result/result.json": mf.load_result,
    "checkpoint/result.json": mf.load_checkpoint,
    "experiment/experiment.json": mf.load_experiment,
    "fit/assessment.json": mf.assessment.load_fit,
    "fit/inputs/stock.json": mf.assessment.load,
    "gears/settings.csv": mf.gears.load,
}


def assert_holds(table, stored):
    """Later releases may add columns."""
    assert len(table) == len(stored) > 0
    for name, column in stored.dropna(axis=1, how="all").items():
        if column.dtype.kind in "if":
            near = 1e-7 * (name in ("lon", "lat"))  # a centimetre: versions of PROJ differ by 3e-9
            np.testing.assert_allclose(table[name].astype(float), column, rtol=1e-12, atol=near)
        else:
            known = column.notna().to_numpy()
            assert list(table[name][known].astype(str)) == list(column[known].astype(str))


def assert_a_newer_version_is_refused(path, load):
    path.write_text(re.sub(r"(format_version\W+)\d", r"\g<1>99", path.read_text("utf-8")), "utf-8")
    with pytest.raises(mf.InputError, match=r"format version 99.*upgrade mixfish"):
        load(path if path.suffix == ".toml" else path.parent)


def test_a_scenario_keeps_its_values_and_runs():
    scenario = mf.load_scenario(V1 / "scenario.toml")
    assert (scenario.grid.sea.sum(), scenario.grid.cell_km) == (33, 20)
    assert scenario.populations[0].recruitment.maximum == 400
    assert scenario.fleets[0].gear.discard_rate["cod"] == 0.3
    assert (scenario.quotas[0].total, scenario.predators[0].foraging_range) == (2500, 3)
    assert [closure.name for closure in scenario.closures] == ["box", "hotspot", "move on"]
    assert scenario == mf.load_result(V1 / "result").scenario
    assert mf.run(scenario).fleets.query("year == 1").tows.tolist() == [104, 104]


def test_a_result_opens_whole():
    folder = V1 / "result"
    result = mf.load_result(folder)
    for file in folder.glob("*.csv"):
        assert_holds(getattr(result, file.stem), pd.read_csv(file))
    for name in ("logbook", "daily"):
        assert_holds(getattr(result, name), pd.read_parquet(folder / name))
    stored = xr.load_dataset(folder / "maps/year-0002.nc", engine="h5netcdf")["biomass"]
    np.testing.assert_array_equal(result.maps.squeeze(), stored.squeeze())
    assert (result.seed, result.habitat.shape, result.read_effort().sum()) == (5, (2, 5, 7), 416)
    assert result.read_closed(1, closures="box").sum() == 4 * 15
    assert result.read_predation().sum() == pytest.approx(result.predation.eaten.sum())
    abrasion = result.read_seabed()["abrasion"].sum()
    assert abrasion == pytest.approx(33 * result.seabed.abrasion.sum())


def test_a_checkpoint_goes_on_as_the_result_did(tmp_path):
    whole, model = mf.load_result(V1 / "result"), mf.load_checkpoint(V1 / "checkpoint")
    assert (model.date.year, model.date.week) == (2, 11)
    np.testing.assert_allclose(model.biomass, whole.maps.sel(year=2, week=11), rtol=1e-6)
    resumed = mf.resume(shutil.copytree(V1 / "checkpoint", tmp_path / "checkpoint"))
    assert resumed.years == 2
    # Another processor may round differently, and so part ways later.
    early = (each.logbook.query("trip <= 63") for each in (resumed, whole))
    assert_holds(next(early), next(early)[["vessel", "x", "y", "catch_cod", "revenue"]])


def test_an_experiment_opens_whole_and_takes_more_replicates(tmp_path):
    experiment = mf.load_experiment(V1 / "experiment")
    for file in (V1 / "experiment").glob("*.csv"):
        assert_holds(getattr(experiment, file.stem), pd.read_csv(file))
    assert experiment.result("hotspot").closures.cells.max() == 3
    study = mf.load_study(V1 / "study.toml")
    assert study == experiment.study
    folder = shutil.copytree(V1 / "experiment", tmp_path / "experiment")
    more = mf.run_experiment(study.replace(replicates=2), out=folder, workers=1)
    assert list(more.runs.status) == ["finished"] * 4
    # A percentage is of the mean over all replicates, so only the levels stay as they were.
    levels = experiment.summary.filter(regex="(?<!_pct)$|area_closed")
    assert_holds(more.summary.query("replicate == 1"), levels)


def test_the_other_models_files_open():
    fishery = mf.bioeconomics.load(V1 / "fishery.toml")
    swept = mf.bioeconomics.sweep(fishery, changes_pct=[10], scenarios="SQF")
    assert swept.changes.revenue_change.min() == pytest.approx(-1404, abs=1)
    gears = mf.gears.load(V1 / "gears").gears
    assert [gear.activity for gear in gears] == list(pd.read_csv(V1 / "gears/gears.csv").activity)
    fit = mf.assessment.load_fit(V1 / "fit")
    assert_holds(fit.summary, pd.read_csv(V1 / "fit/summary.csv"))
    assert (fit.settings.variant, fit.data.landings.shape) == ("B", (6, 7))


@pytest.mark.parametrize("file", LOADERS)
def test_a_newer_format_asks_for_an_upgrade(file, tmp_path):
    assert_a_newer_version_is_refused(shutil.copytree(V1, tmp_path / "v1") / file, LOADERS[file])


def test_version_1_gets_the_settings_that_it_was_run_with():
    scenario, stored = mf.load_scenario(V1 / "scenario.toml"), mf.load_result(V1 / "result")
    assert scenario == scenario.replace(PUBLISHED_VESSEL, reported_f="cell_mean")
    again = mf.run(scenario, seed=stored.seed)
    # Another processor may round differently, and so part ways later.
    for table, rows in (("logbook", 40), ("daily", 60)):
        assert_holds(getattr(again, table)[:rows], pd.read_parquet(V1 / "result" / table)[:rows])
    assert stored.annual.mean_cell_f.equals(stored.annual.fishing_mortality.rename("mean_cell_f"))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("years = 2", "years = 20", "all but ignore a change in mid-run"),
        ("cod = 0.01,", "cod = 0.9,", "F is a mean over cells"),
    ],
)
@pytest.mark.parametrize("file", ["scenario.toml", "study.toml", "checkpoint/scenario.toml"])
def test_version_1_warns_once_where_those_settings_mislead(file, old, new, reason, tmp_path):
    path = shutil.copytree(V1, tmp_path / "v1") / file
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    load = LOADERS.get(file, lambda path: mf.load_checkpoint(path.parent))
    with pytest.warns(UserWarning, match=f"format version 1.*{reason}") as caught:
        load(path)
    assert len(caught) == 1


def test_version_1_warns_of_empty_water(small, tmp_path):
    bank = np.pad(np.ones((4, 4)), ((3, 3), (3, 7)))
    small.replace({"populations.*.habitat": bank}).save(path := tmp_path / "bank.toml")
    text = re.sub(r"(?m)^reference = .*", "", path.read_text("utf-8"))
    path.write_text(re.sub(r"format_version = \d", "format_version = 1", text), "utf-8")
    with pytest.warns(UserWarning, match="empty water"):
        mf.load_scenario(path)


def test_a_script_of_release_0_1_goes_on_in_its_folder_with_the_old_settings(tmp_path):
    """Such a script names none of the settings, and so now builds a study with the new ones."""
    stored = mf.load_experiment(folder := shutil.copytree(V1 / "experiment", tmp_path / "old"))
    defaults = {"search.reference": "grounds", "learning.memory_years": 3, "learning.revalue": True}
    changes = {f"scenario.fleets.*.{key}": value for key, value in defaults.items()}
    study = stored.study.replace(changes | {"scenario.reported_f": "stock"})
    for replicates in (2, 3):
        with pytest.warns(UserWarning, match="goes on with the settings of that release"):
            more = mf.run_experiment(study.replace(replicates=replicates), out=folder, workers=1)
        assert more.study == stored.study.replace(replicates=replicates)
    other = study.replace({"scenario.fleets.*.learning.memory_years": 5}, replicates=3)
    with pytest.raises(mf.InputError, match="different study"):
        mf.run_experiment(other, out=folder, workers=1)
