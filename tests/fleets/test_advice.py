"""Harvest rules and the Schaefer fit, against ICES's figures and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixfish as mf
from fleets.advice import rules, schaefer


def seen(index, catch=None, last=100.0, lag=2, since=0):
    year, index = len(index) + lag, np.array(index, float)
    catch = np.ones(len(index)) if catch is None else np.array(catch, float)
    return mf.Observations(year, index, catch, np.full(year - 1, last), last, year - since)


@pytest.mark.parametrize(
    ("rule", "before_the_limit"),
    [
        (mf.IndexRule(rule="rb"), 643.423),
        (mf.IndexRule(rule="chr", reference_years=[30, 33]), 1137.582),
    ],
)
@pytest.mark.reference
def test_plaice_gets_the_advice_of_ices(rule, before_the_limit, reference):
    table = pd.read_csv(reference / "advice/plaice_7e.csv").query("year <= 2021")
    plaice = seen(table["index"], table["catch"], last=1742)
    assert rules.index_advice(rule, plaice, False).total == pytest.approx(
        before_the_limit, rel=1e-6
    )
    assert rules.index_advice(rule, plaice).total == pytest.approx(1219.4, rel=1e-6)
    trend = rules.index_advice(mf.IndexRule(), plaice, False).total / 1742
    assert trend == pytest.approx(0.738718, abs=1e-6)
    low = seen([*table["index"], 0.2], [*table["catch"], 1], since=1)
    cut, uncut = (
        rules.index_advice(mf.IndexRule(rule="rb", trigger=t), low, False).total
        for t in (None, 0.1)
    )
    assert 0.2 * uncut / cut == pytest.approx(0.392472, abs=1e-6)  # the trigger


@pytest.mark.reference
def test_albacore_has_its_least_squares_optimum(reference):
    table = pd.read_csv(reference / "advice/polacheck_1993.csv").query("stock == 'albacore'")
    fit = mf.fit_schaefer(table["catch"], table["index"])
    assert (fit.r, fit.capacity, fit.msy) == pytest.approx((0.31972, 243.366, 19.453), rel=1e-4)
    assert fit.biomass[0] == fit.capacity


@settings(max_examples=25)
@given(st.floats(0.1, 0.88), st.floats(1e-2, 1e9), st.floats(1e-6, 1e3))
def test_a_fit_finds_the_stock_that_made_its_data(r, capacity, q):
    biomass, catch = [capacity], []
    for year in range(25):
        catch.append(biomass[-1] * r * (0.9 if year < 14 else 0.2))
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / capacity)) - catch[-1])
    index = q * np.array(biomass[:-1])
    index[3] = np.nan
    fit = mf.fit_schaefer(catch, index)
    assert (fit.r, fit.capacity, fit.catchability) == pytest.approx((r, capacity, q), rel=1e-3)
    data = seen(index[:-1], catch[:-1], last=catch[-1])  # the lag's total is its true catch
    advice = rules.schaefer_advice(mf.HockeyStick(), data)
    assert advice == pytest.approx((r / 2 * biomass[-1], biomass[-1]), rel=1e-3)


def test_a_stock_that_is_nearly_all_caught_each_year_is_no_fit():
    index = [1, 0.1, 0.1, 0.1, 0.1, 0.17, 0.28, 0.42]
    with pytest.warns(UserWarning, match="do not settle"):
        mf.fit_schaefer(np.array(index) * np.repeat([0.9, 0.2], 4), index)


def test_data_without_contrast_are_no_fit():
    with pytest.warns(UserWarning, match="do not settle"):
        assert not mf.fit_schaefer([1] * 9, np.arange(1, 10)).converged
    assert np.isnan(rules.schaefer_advice(mf.HockeyStick(), seen(np.arange(1, 10))).total)
    for catch, index in (
        ([1, 2], [1]),
        ([1, np.nan, 1, 1], [1] * 4),
        ([1] * 4, [1, 0, 1, 1]),
        ("a", 1),
    ):
        with pytest.raises(mf.InputError):
            mf.fit_schaefer(catch, index)
    assert schaefer.project(0.5, 100, [500]) == [100, 0.1]


def test_change_limits_lapse_under_the_trigger():
    def total(index, **rule):
        return rules.index_advice(mf.IndexRule(**rule), seen(index)).total

    assert [total([1, 1, 1, x, x]) for x in (0.1, 1.1, 9)] == pytest.approx([80, 110, 120])
    assert total([4, 4, 4, 2, 2], rule="rb", trigger=1) == pytest.approx(70)
    assert total([4, 4, 4, 2, 2], rule="rb", trigger=8) == pytest.approx(100 * 0.5 * 0.25 * 0.5)
    assert rules.index_advice(mf.IndexRule(), seen([1] * 4)) is None
    assert np.isnan(total([0] * 5))
    stick = mf.HockeyStick(change_limit=0.1)
    assert [rules.share_of_target(stick, b) for b in (0.29, 0.4, 2)] == [0, 0.8, 1]
    assert [rules.steadied(stick, b, 5, 100) for b in (0.4, 0.5)] == [5, 90]
    assert rules.steadied(stick, 1, 5, 0) == 5


def test_errors_have_their_mean_spread_and_memory():
    errors = rules.lognormal_errors(np.random.default_rng(1).standard_normal(100_000), 0.3, 0.7)
    logs = np.log(errors)
    found = errors.mean(), logs.std(), np.corrcoef(logs[1:], logs[:-1])[0, 1]
    assert found == pytest.approx((1, 0.3, 0.7), abs=0.01)
