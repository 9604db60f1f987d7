import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf
from populations import cells
from populations.parameters import daily_rho
from tests import twins


def live(biomass, numbers, recruits, catch, *rates, predation=()):
    state = [np.array([values], float) for values in (biomass, numbers, recruits, catch)]
    prey = np.array([predation], float), np.zeros((1, len(predation)))
    visited = np.repeat(np.arange(len(biomass), dtype=np.int32), 1 if len(predation) else 2)
    totals = np.zeros(1, cells.DAY)
    rates = np.array([(*rates, True, False, 0)], cells.RATES)
    cells.live_one_day(cells.Fish(*state, rates, totals), *prey, visited)
    assert not state[3].any()
    return state[0][0], state[1][0], dict(zip(cells.TOTALS, totals[0], strict=True))


@pytest.mark.reference
def test_fishing_mortality_matches_the_original_package(reference):
    for row in pd.read_csv(reference / "spatial" / "baranov.csv").itertuples():
        *_, totals = live([row.biomass], [1], [0], [row.catch], row.m_daily, 1, 1, 1)
        # The file's smallest roots are good to 1e-15 absolutely, not relatively.
        assert totals["fishing_mortality"] == pytest.approx(row.f_daily, rel=1e-12, abs=1e-15)


@given(st.floats(1e-200, 1 - 1e-6), st.sampled_from([0, 1e-9, 4e-4, 0.02, 2.7]))
def test_baranov_equals_a_root_finder(share, m):
    assert cells.baranov(share, m) == pytest.approx(twins.baranov(share, m), rel=1e-9, abs=0)


@given(st.integers(0, 1000), st.sampled_from([1e-5, 0.03, 0.2, 0.99]), st.booleans())
def test_a_day_equals_its_plain_twin(seed, most, hunted):
    rng = np.random.default_rng(seed)
    biomass, numbers, recruits = rng.random((3, 30)) * (rng.random(30) > 0.2)
    catch = biomass * most * rng.random(30) * (rng.random(30) > 0.3)
    rates = 10 ** rng.uniform(-5, -1), 0.9, 4.0, 0.5
    p = 0.1 * hunted * rng.random(30) * (rng.random(30) > 0.3)
    *got, totals = live(biomass, numbers, recruits, catch, *rates, predation=p if hunted else ())
    *expected, f = twins.one_day(biomass, numbers, recruits, catch, rates[0] + p, *rates[1:])
    np.testing.assert_allclose(got, expected, rtol=1e-12)
    z = f + p + rates[0]
    assert totals == pytest.approx(
        {
            "biomass": biomass.sum(),
            "numbers": numbers.sum(),
            "recruits": recruits.sum(),
            "catch": (f / z * -np.expm1(-z)) @ biomass,
            "natural_deaths": (rates[0] / z * -np.expm1(-z)) @ biomass,
            "mean_cell_f": f @ biomass / biomass.sum(),
            "fishing_mortality": twins.baranov(
                catch.sum() / biomass.sum(), rates[0] + p @ biomass / biomass.sum()
            ),
            "eaten": (p / z * -np.expm1(-z)) @ biomass,
            "predation_mortality": p @ biomass / biomass.sum(),
        },
        rel=1e-9,
    )


@given(st.integers(0, 1000), st.floats(0.1, 110))
def test_first_order_growth_equals_the_papers_equation(seed, rate):
    """B' = (1 + rho) s B - rho s (s_ B_ + w_pre R_) + w_R R, where _ marks the day before."""
    rng = np.random.default_rng(seed)
    growth = mf.Growth(rate=rate, recruit_weight=1, prerecruit_weight=0.1)
    rho, rates = np.exp(-rate / 364), (0.001, daily_rho(growth), growth.final_weight, 1.0)
    recruits = rng.random(60) * (rng.random(60) < 0.4)
    biomass, numbers, survival = [50.0], 50 / growth.final_weight, []
    for day in range(60):
        catch = biomass[-1] * 0.1 * rng.random()
        (grown,), (numbers,), totals = live(
            [biomass[-1]], [numbers], [recruits[day]], [catch], *rates
        )
        biomass.append(grown)
        survival.append(np.exp(-totals["fishing_mortality"] - 0.001))
    b, s = np.array(biomass), np.array(survival)
    paper = (1 + rho) * s[1:] * b[1:-1] - rho * s[1:] * (s[:-1] * b[:-2] + 0.1 * recruits[:-1])
    np.testing.assert_allclose(b[2:], paper + recruits[1:], rtol=1e-10)


def test_an_unfished_stock_without_recruits_decays_at_its_yearly_rate(small):
    scenario = small.replace({"populations.cod.recruitment.maximum": 0}, fleets=[])
    cod = mf.run(scenario).annual.query("population == 'cod'")
    np.testing.assert_allclose(cod.biomass, 1e5 * np.exp(-0.2 * np.arange(3)), rtol=1e-11)
    assert not cod.fishing_mortality.any()
