"""A large logbook is kept in a compact form, and read back as the one that was fished."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import mixfish as mf
from mixfish.results import compact_logbook
from tests.support import GEAR, assert_same

FUEL = {"fleets.otter.fuel_cost": 3.7, "fleets.beam.fuel_cost": 0.6}


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(compact_logbook, "LARGE", 1)


def change_prices(model):
    """Tows before and after the change cannot both follow the rule for revenue."""

    def double(model):
        model.prices[0] *= 2

    model.at(double, year=1, week=20)


def assert_close(compact, exact, side):
    assert compact.dtypes.equals(exact.dtypes)
    for name in exact:
        allowed = {"step": 2e-7 * side, "cost": 1e-6 * side, "heading": 1 / 32}.get(name, 1e-37)
        if name in ("step", "cost", "heading", "revenue") or exact[name].dtype == float:
            np.testing.assert_allclose(compact[name], exact[name], 4e-7, allowed, err_msg=name)
        else:
            pd.testing.assert_series_equal(compact[name], exact[name], check_exact=True)
    np.testing.assert_allclose(compact["step"], exact["step"], 1.01e-3)


@pytest.mark.parametrize(
    "case", ["plain", "gear", "prices", "idle", pytest.param("shelf", marks=pytest.mark.slow)]
)
def test_it_is_the_exact_logbook_to_32_bits(small, monkeypatch, tmp_path, case):
    changes = {"gear": {"fleets.*.gear": GEAR}, "idle": {"fleets.*.effort": {1: 0, 2: 1}}}
    scenario = mf.preset("shelf") if case == "shelf" else small.replace(FUEL)
    options = {"years": 2, "setup": change_prices if case == "prices" else None}
    scenario = scenario.replace(changes.get(case, {}))
    monkeypatch.setattr(compact_logbook, "LARGE", np.inf)
    exact = mf.run(scenario, **options)
    monkeypatch.setattr(compact_logbook, "LARGE", 1)
    compact = mf.run(scenario, out=tmp_path, **options)
    assert "step_given" in pq.read_schema(tmp_path / "logbook" / "year-0002.parquet").names
    assert_close(compact.logbook, exact.logbook, max(scenario.grid.shape))
    pd.testing.assert_frame_equal(compact.annual, exact.annual, check_exact=True)


@pytest.mark.usefixtures("all_are_large")
def test_it_is_the_same_in_memory_in_a_folder_and_across_a_checkpoint(small, tmp_path):
    scenario = small.replace(FUEL, years=2)
    result, model = mf.run(scenario), mf.Model(scenario)
    result.save(tmp_path / "saved")
    model.advance(years=1, days=40)
    model.save_checkpoint(tmp_path / "stopped")
    loaded, catch = mf.load_result(tmp_path / "saved"), "catch_cod"
    for other in (loaded, mf.load_checkpoint(tmp_path / "stopped").run()):
        assert_same(other, result)
    assert_same(mf.resume(tmp_path / "stopped"), result)
    beam = result.logbook.query("fleet == 'beam'").reset_index(drop=True)
    for columns in (["cost", "x"], [catch, "heading"], ["cell_y"]):
        for each in (loaded, result):
            part = each.read_logbook(fleets="beam", columns=columns)
            pd.testing.assert_frame_equal(part, beam[columns], check_exact=True)


def test_a_folder_may_hold_both_forms_and_gain_discards(small, monkeypatch, tmp_path):
    model = mf.Model(small.replace(years=3))
    model.advance(years=1)
    first = model.result().logbook
    monkeypatch.setattr(compact_logbook, "LARGE", 1)
    model.advance(years=1)
    result = model.branch(model.scenario.replace({"fleets.*.gear": GEAR})).run()
    result.save(tmp_path)
    assert_same(mf.load_result(tmp_path), result)
    tows = result.logbook
    pd.testing.assert_frame_equal(tows.loc[first.index, first.columns], first, check_exact=True)
    early = tows[tows["year"] < 3]
    assert early["landings_cod"].equals(early["catch_cod"])
    np.testing.assert_allclose(
        tows.groupby("year")["revenue"].sum(), result.fleets.groupby("year")["revenue"].sum(), 4e-7
    )


@pytest.mark.usefixtures("all_are_large")
def test_the_manuals_rules_give_the_missing_columns(small, tmp_path):
    wanted = mf.run(small.replace(FUEL), years=1, out=tmp_path).logbook
    path = tmp_path / "logbook" / "year-0001.parquet"
    tows, rates = pd.read_parquet(path), json.loads(pq.read_schema(path).metadata[b"mixfish_rates"])

    def for_each_tow(values):
        return tows["fleet"].astype(str).map(dict(zip(rates["fleets"], values, strict=True)))

    moves = tows.groupby("vessel")[["x", "y"]].diff()
    step = tows["step_given"].fillna(np.hypot(moves["x"], moves["y"]))
    rules = {
        "cell_x": np.floor(tows["x"].astype(float) + 0.5),
        "step": step,
        "cost": for_each_tow(rates["fuel_cost"]) * step + for_each_tow(rates["tow_cost"]),
        "revenue": sum(for_each_tow(p) * tows[name] for name, p in rates["prices"].items()),
    }
    for name, values in rules.items():
        given = tows[f"{name}_given"]
        assert given.isna().mean() > 0.7
        np.testing.assert_allclose(given.astype(float).fillna(values), wanted[name], 1e-6)
