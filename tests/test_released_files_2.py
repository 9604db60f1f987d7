"""What release 0.2 saved must open, whole, in every later one. Never rewrite `released/v2`."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixfish as mf
from tests.test_released_files_1 import assert_a_newer_version_is_refused, assert_holds

pytestmark = pytest.mark.filterwarnings(
    r"ignore:.*(begun|made) with \w+ .*\(here ", "ignore:.*scored only", "ignore:.*keeps its larvae"
)

V2 = Path(__file__).parent / "released" / "v2"
LOADERS = {
    "scenario.toml": mf.load_scenario,
    "study.toml": mf.load_study,
    "design.toml": mf.load_design,
    "result/result.json": mf.load_result,
    "checkpoint/result.json": mf.load_checkpoint,
    "experiment/experiment.json": mf.load_experiment,
    "design/design.json": mf.load_front,
    "gears/settings.csv": mf.gears.load,
}


def test_a_scenario_keeps_its_values():
    with pytest.warns(UserWarning, match="keeps its larvae, which all reach the nursery"):
        scenario = mf.load_scenario(V2 / "scenario.toml")
    cod, otter, quota = scenario.populations[0], scenario.fleets[0], scenario.quotas[0]
    assert (cod.juveniles.weights, cod.larvae.distance) == ((0.05, 0.25), 3)
    assert (otter.trips.rest_hours, otter.economics.max_vessels) == (260, 3)
    assert (otter.learning.friends, otter.learning.memory_years) == (1, 3)
    assert (quota.tradable, quota.procedure.target_f) == (True, 0.03)
    assert scenario == mf.load_result(V2 / "result").scenario


def test_a_file_that_says_nothing_of_learning_keeps_its_vessels(tmp_path):
    mf.preset("demo").save(path := tmp_path / "old.toml")
    lines = path.read_text("utf-8").replace("format_version = 3", "format_version = 2").splitlines()
    said = ("ceiling", "delay", "friends", "rate = 3.0")
    path.write_text("\n".join(line for line in lines if not line.startswith(said)), "utf-8")
    for fleet in mf.load_scenario(path).fleets:
        assert fleet.learning == mf.Learning(ceiling=0.95, delay=200, rate=0.416, friends=0)


def test_a_script_goes_on_in_its_folder_with_the_old_defaults(tmp_path):
    study = mf.load_study(V2 / "study.toml")
    today = study.scenario.replace(
        {"populations.cod.larvae.losses": True, "fleets.*.learning.rate": 3}
    )
    folder = shutil.copytree(V2 / "experiment", tmp_path / "experiment")
    with pytest.warns(UserWarning, match="begun by release 0.2, and goes on with the settings"):
        more = mf.run_experiment(study.replace(scenario=today, replicates=2), out=folder, workers=1)
    assert more.result(replicate=2).scenario == more.result(replicate=1).scenario
    assert more.annual["spr"].between(0, 1).all()


def test_a_result_opens_whole():
    folder = V2 / "result"
    result = mf.load_result(folder)
    for file in folder.glob("*.csv"):
        assert_holds(getattr(result, file.stem), pd.read_csv(file))
    for name in ("logbook", "trips", "daily"):
        assert_holds(getattr(result, name), pd.read_parquet(folder / name))
    stored = xr.load_dataset(folder / "maps/year-0002.nc", engine="h5netcdf")["biomass"]
    np.testing.assert_array_equal(result.maps.squeeze(), stored.squeeze()[:, :2])
    young = result.read_maps(populations="cod_juveniles").squeeze()
    np.testing.assert_allclose(young, stored.squeeze()[:, 2:].sum("population"), rtol=1e-6)
    assert result.read_effort().sum() == result.trips.tows.sum() == len(result.logbook)
    assert 0 < result.read_connectivity(2, closures="box")["share_outside"].item() < 1


def test_a_checkpoint_goes_on_as_the_result_did(tmp_path):
    whole, model = mf.load_result(V2 / "result"), mf.load_checkpoint(V2 / "checkpoint")
    assert (model.date.year, model.date.week) == (2, 11)
    resumed = mf.resume(shutil.copytree(V2 / "checkpoint", tmp_path / "checkpoint"))
    assert_holds(resumed.advice, whole.advice[["status", "advice"]])
    # Another processor may round differently, and so part ways later.
    ours, stored = (each.logbook.query("year == 1 or week <= 13") for each in (resumed, whole))
    assert len(stored.query("year == 2 and week > 10 and fleet == 'otter'"))
    assert_holds(ours, stored[["vessel", "x", "y", "catch_cod", "revenue"]])


def test_an_experiment_opens_whole_and_takes_more_replicates(tmp_path):
    experiment, study = mf.load_experiment(V2 / "experiment"), mf.load_study(V2 / "study.toml")
    for file in (V2 / "experiment").glob("*.csv"):
        assert_holds(getattr(experiment, file.stem), pd.read_csv(file))
    assert study == experiment.study
    assert set(experiment.result("fixed total").quotas.population) == {"cod", "sole"}
    folder = shutil.copytree(V2 / "experiment", tmp_path / "experiment")
    more = mf.run_experiment(study.replace(replicates=2), out=folder, workers=1)
    assert list(more.runs.status) == ["finished"] * 4
    # A percentage is of the mean over all replicates, so only the levels stay as they were.
    levels = experiment.summary.filter(regex="(?<!_pct)$|area_closed")
    assert_holds(more.summary.query("replicate == 1"), levels)


def test_a_search_opens_whole_and_its_designs_run():
    found = mf.load_front(V2 / "design")
    assert found.design == mf.load_design(V2 / "design.toml")
    for name in ("effects", "tried"):
        assert_holds(getattr(found, name), pd.read_csv(V2 / f"design/{name}.csv"))
    result = mf.run(found.design.scenario.replace(closures=found.closures[:1]))
    stored = found.maps["closed"].sel(design=found.front.design[0])
    np.testing.assert_array_equal(result.read_closed(2, weeks=1).squeeze() > 0, stored > 0)


def test_gear_tables_keep_a_guilds_offal_share():
    assert [guild.offal_share for guild in mf.gears.load(V2 / "gears").guilds][:2] == [0.15, None]


@pytest.mark.parametrize("file", LOADERS)
def test_a_newer_format_asks_for_an_upgrade(file, tmp_path):
    assert_a_newer_version_is_refused(shutil.copytree(V2, tmp_path / "v2") / file, LOADERS[file])
