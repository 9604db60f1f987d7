"""Matching a scenario to observed maps and totals, checked on runs that `match` never saw."""

import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from tests.fleets.test_grounds import FISH, HABIT, OTTER, X, fishery, overlap, shares

SLOW = mf.Trips(speed=8, tow_hours=2, max_days=4, rest_hours=60)


def fished(**fields):
    fields = {"vessels": 12, "catchability": {"cod": 0.2}, "years": 4, "response": 1} | fields
    return fishery(**fields).replace({"prices.cod": 1}, start_year=2010)


@pytest.mark.parametrize("response", [0, 3])
def test_the_habit_undoes_what_profit_and_steaming_bend(response):
    scenario = fishery(FISH[:, ::-1] ** 2, response=response, trips=SLOW, years=1, vessels=80)
    matched, table = mf.match(scenario, seed=9)
    assert overlap(shares(scenario), HABIT) < 0.96 < 0.97 < overlap(shares(matched), HABIT)
    assert table["simulated"].item() == pytest.approx(overlap(shares(matched), HABIT), abs=0.015)
    assert matched.fleets[0].grounds.effort == scenario.fleets[0].grounds.effort


def test_each_quarter_is_matched_to_its_own_map():
    quarters = np.array([HABIT, HABIT[:, ::-1]] * 2)
    matched, _ = mf.match(fishery(effort=quarters, response=3, years=1), rounds=6, seed=9)
    tows = mf.run(matched).logbook
    found = tows.groupby((tows["week"] - 1) // 13)["cell_x"].mean()
    np.testing.assert_allclose(found, [np.average(X, weights=each) for each in quarters], atol=0.3)


def test_effort_and_catchability_recover_those_of_a_known_fishery():
    changes = {f"{OTTER}.effort": 0.6, f"{OTTER}.catchability.cod": {2010: 0.5, 2012: 0.9}}
    start = fished(trips=SLOW, effort=None)
    truth = mf.run(start.replace(changes))
    observations = {
        "hours": {"otter": 2 * truth.fleets["tows"].mean()},
        "catch": {"cod": truth.annual.set_index("calendar_year")["catch"]},
        "biomass": {"cod": {2013: truth.annual["biomass"].iloc[-1]}},
    }
    matched, table = mf.match(start, observations, seed=9)
    assert table["reached"].all()
    assert table["calendar_year"].tolist()[1:] == [2010, 2011, 2012, 2013, 2013]
    assert matched.fleets[0].effort == pytest.approx(0.6, rel=0.03)
    expected = {2010: 0.5, 2011: 0.5, 2012: 0.9, 2013: 0.9}
    assert matched.fleets[0].catchability["cod"] == pytest.approx(expected, rel=0.08)


def test_a_file_sets_f_and_each_fleets_catch_for_vessels_that_learn(small, tmp_path):
    lines = ["Measure;Name;Year;Value", "fishing_mortality;Cod;;0,3", "catch_sole;beam;;4000"]
    (tmp_path / "seen.csv").write_text("\n".join([*lines, "tows;otter;;2000"]), "utf-8")
    matched, _ = mf.match(small, tmp_path / "seen.csv", years=[2, 3], replicates=3, tolerance=0.15)
    assert matched.populations == small.populations
    assert matched.fleets[0].catchability["sole"] == small.fleets[0].catchability["sole"]
    runs = [mf.run(matched, seed=seed) for seed in range(100, 106)]
    f = [run.annual.query("year > 1 and population == 'cod'")["fishing_mortality"] for run in runs]
    assert np.mean(f) == pytest.approx(0.3, rel=0.1)


def test_it_says_what_it_could_not_reach():
    scenario = fished(trips=SLOW.model_copy(update={"speed": 2}), years=1)
    with pytest.warns(UserWarning, match="did not reach|out of reach") as caught:
        _, table = mf.match(scenario, {"hours": {"otter": 1e6}}, rounds=4)
    assert "did not reach the overlap of otter" in str(caught[-1].message)
    assert "the hours of otter" in str(caught[-1].message)
    assert not table["reached"].any()
    too_far = 2 * 10 * np.hypot(*np.indices(HABIT.shape)) / 2 + 2 >= 96
    assert table["out_of_reach"][0] == pytest.approx(HABIT[too_far].sum() / HABIT.sum())


def test_a_seed_repeats_it_and_no_rounds_only_compare():
    scenario, tows = fished(years=1, vessels=30), {"tows": {"otter": 2e4}}
    first, again, other = (mf.match(scenario, tows, rounds=2, seed=seed)[0] for seed in (1, 1, 2))
    assert first == again != other
    with pytest.warns(UserWarning, match="3.12e.04 against 2e.04"):
        assert mf.match(scenario, tows, rounds=0)[0] == scenario


@pytest.mark.parametrize(
    ("observations", "message"),
    [
        (None, "nothing to match"),
        ({"cacth": {"cod": 1}}, "did you mean 'catch'"),
        ({"catch": {"otter": 1}}, "should be a population"),
        ({"hours": {"otter": 1}}, "has no trips"),
        ({"hours": 5}, "by name"),
        ({"catch": {"cod": {2020: 1}}}, "no year of the run.*2010 to 2013"),
        ({"catch": {"cod": -1}}, "0 or more"),
        ({"catch": {"cod": pd.Series([1, np.nan], [2010, 2011])}}, "finite"),
        (pd.DataFrame({"measure": "tows", "name": "otter", "value": [1, 2]}), "given twice"),
    ],
)
def test_bad_observations_are_refused_before_any_run(observations, message, monkeypatch):
    monkeypatch.setattr("mixfish.calibration.matching.run", None)
    with pytest.raises(mf.InputError, match=message):
        mf.match(fished(effort=None), observations)
