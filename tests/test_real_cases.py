"""The Celtic Sea and the Jabuka Pit, against what really happened."""

import importlib
import runpy
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from tests.support import ROOT

STOCKS = {"cod": "cod.27.7e-k", "haddock": "had.27.7b-k", "whiting": "whg.27.7b-ce-k"}
WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["pyproj", "shapely", "pyogrio", "rioxarray", "cftime", "jax"]))
sys.argv = "mixfish run celtic_sea --years 1 --out run".split()
import mixfish as mf
from mixfish.cli.app import main
try:
    main()
except SystemExit as stop:
    assert not stop.code
mf.animate("run", duration=1, speed=7).save("run.gif")
"""


def run_example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


def assert_follows_the_assessments(scenario, folder):
    """The sums come straight from the table at age, and not through our reader."""
    ages = pd.read_csv(folder / "stocks_at_age.csv").query("age >= 2 and 2003 <= year <= 2016")
    ages["biomass"] = 1e3 * ages["numbers_thousands"] * ages["weight_kg"]
    ages["catch"] = 1e3 * ages["catch_thousands"] * ages["catch_weight_kg"]
    annual = mf.run(scenario, seed=77, years=14).annual
    for name, stock in STOCKS.items():
        assessed = ages[ages["stock"] == stock].groupby("year")[["biomass", "catch"]].sum()
        ours = annual[annual["population"] == name].set_index("calendar_year")
        assert np.sqrt((np.log(ours["biomass"] / assessed["biomass"]) ** 2).mean()) < 0.2
        assert ours["catch"].sum() == pytest.approx(assessed["catch"].sum(), rel=0.15)


def test_the_preset_is_the_celtic_sea_from_2003():
    scenario = mf.preset("celtic_sea")
    assert (scenario.start_year, scenario.population_names) == (2003, list(STOCKS))
    assert scenario.fleet_names == ["otter", "beam"]
    tows = mf.run(scenario, years=1).logbook
    cork = (tows["lon"] + 8.5).abs().lt(0.3) & (tows["lat"] - 52.2).abs().lt(0.2)
    assert not cork.any()
    assert tows["lat"].between(48, 52).mean() > 0.6


@pytest.mark.slow
def test_the_preset_runs_saves_and_animates_without_any_extra(tmp_path):
    subprocess.run([sys.executable, "-c", WITHOUT_EXTRAS], cwd=tmp_path, check=True)
    assert mf.load_result(tmp_path / "run").annual["calendar_year"].tolist() == [2003] * 3
    assert (tmp_path / "run.gif").stat().st_size > 1e4


@pytest.mark.reference
def test_the_preset_follows_the_assessments(reference):
    assert_follows_the_assessments(mf.preset("celtic_sea"), reference / "celtic")


@pytest.mark.reference
@pytest.mark.slow
def test_the_example_builds_the_preset(reference, tmp_path, monkeypatch, capsys):
    run_example("celtic_from_data.py", monkeypatch, reference / "celtic", "--out", tmp_path)
    built, preset = mf.load_scenario(tmp_path / "celtic_sea.toml"), mf.preset("celtic_sea")
    assert_follows_the_assessments(built, reference / "celtic")
    for ours, stored in zip(built.populations, preset.populations, strict=True):
        np.testing.assert_allclose(ours.habitat.values, stored.habitat.values, rtol=1e-3, atol=0.02)
        assert ours.recruitment.given == pytest.approx(stored.recruitment.given)
    for name in ("calibration.toml", "observations.csv"):
        shipped = ROOT / "mixfish/scenarios/celtic_sea" / name
        assert (tmp_path / name).read_text() == shipped.read_text()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert next(float(row[3]) for row in rows if row[:2] == ["biomass", "whiting"]) > 0


@pytest.mark.reference
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_celtic_forecast_knows_the_later_catches_and_not_the_recruits(
    reference, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(ROOT / "examples")
    example = importlib.import_module("celtic_forecast")
    monkeypatch.setattr(mf, "calibrate", partial(mf.calibrate, steps=1, workers=1))
    ensemble, assessed = example.calibrate(reference / "celtic", tmp_path, 50)
    assert pd.read_csv(tmp_path / "celtic_ensemble/observations.csv")["year"].max() == 10
    assert all(max(p.recruitment.given) == 2011 for p in ensemble.member(1).populations)
    scores = example.judge_forecast(ensemble, assessed)[1]
    assert scores["catch taken"].between(0.85, 1.3).all()


@pytest.mark.reference
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:match did not reach the overlap", "ignore:.*outside the")
def test_the_jabuka_forecast(reference, tmp_path, monkeypatch):
    folder = reference / "jabuka"
    run_example("jabuka.py", monkeypatch, folder, "--out", tmp_path / "forecast.csv")
    forecast = pd.read_csv(tmp_path / "forecast.csv")
    assert list(forecast) == ["fleet", "period", "lon", "lat", "hours"]
    before = pd.read_csv(folder / "effort_before.csv").query("group == 'displaced'")
    ours = forecast.query("period == 'before'")
    np.testing.assert_allclose(
        *(t.groupby("fleet")["hours"].sum() for t in (ours, before)), rtol=0.05
    )
    maps = pd.concat([t.groupby(["lon", "lat"])["hours"].sum() for t in (ours, before)], axis=1)
    assert (maps / maps.sum()).fillna(0).min(axis=1).sum() >= 0.85

    after = pd.read_csv(folder / "effort_after_two_ports.csv")
    tables = before, after, ours, forecast.query("period == 'after'")
    efforts = [t[t["fleet"].isin(after["fleet"])][["lon", "lat", "hours"]] for t in tables]
    scores = mf.skill(*efforts, folder / "scored_cells.csv")
    model = scores.loc["model"]
    assert model["overlap"] >= 0.73
    assert 0.45 <= model["near_after"] <= 0.58
    assert model["total_after"] == pytest.approx(scores.loc["observed", "total_after"], rel=0.1)
