"""Curves stated by steepness, known recruits, and a start from a fished stock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf
from populations.per_recruit import stock_recruit_curve
from tests.support import lone_stock

COD, SEA = "populations.cod", np.ones((2, 3))
YOUNG = mf.Juveniles(weights=[0.1, 0.4], natural_mortality=[0.8, 0.4])


@given(st.floats(0.21, 1), st.sampled_from(["beverton_holt", "ricker"]))
def test_a_fifth_of_the_spawners_gives_the_steepness(steepness, shape):
    stated = mf.Steepness(steepness=steepness, unfished_biomass=1e7, weeks=[1], shape=shape)
    curve = stock_recruit_curve(lone_stock(SEA, recruitment=stated).populations[0])
    assert curve.kind == shape
    assert curve.expected(2e6) / curve.expected(1e7) == pytest.approx(steepness)


@pytest.mark.parametrize("shape", ["beverton_holt", "ricker"])
@pytest.mark.parametrize("young", [None, YOUNG])
def test_a_small_stock_grows_to_its_unfished_biomass(shape, young):
    scenario = lone_stock(SEA, juveniles=young, start=mf.Start(biomass=1e6), years=50)
    annual = mf.run(
        scenario.replace({f"{COD}.recruitment.shape": shape, "record.*": "none"})
    ).annual
    assert annual["biomass"].iloc[-1] == pytest.approx(1e7, rel=1e-3)


@pytest.mark.parametrize("young", [None, YOUNG])
def test_an_unfished_start_stays_level_where_fully_grown_fish_would_not(young):
    scenario = lone_stock(SEA, juveniles=young, years=8)
    np.testing.assert_allclose(mf.run(scenario).annual["biomass"], 1e7, rtol=1e-9)
    grown = scenario.replace({f"{COD}.start.fishing_mortality": None})
    assert mf.run(grown).annual["biomass"].min() < 0.9e7


def test_a_fished_start_stays_level_under_its_f():
    scenario = lone_stock(SEA, years=8)
    biomass = mf.Twin(scenario, "cod").equilibrium(0.5)["biomass"].item()
    model = mf.Model(
        scenario.replace({f"{COD}.start": {"biomass": biomass, "fishing_mortality": 0.5}})
    )

    def fish(model):
        model.biomass *= np.exp(-0.5 / 364)
        model.numbers *= np.exp(-0.5 / 364)

    model.every("day", fish, when="start")
    np.testing.assert_allclose(model.run().annual["biomass"], biomass, rtol=3e-3)


def test_a_fished_start_thins_the_juveniles_that_the_gear_catches():
    fleet = {"name": "otter", "vessels": 1, "catchability": {"cod": 1}}
    fleet |= {"gear": {"selectivity": {"cod": [0, 0.5]}}}
    scenario = lone_stock(SEA, juveniles=YOUNG).replace(fleets=[fleet], prices={"cod": 1})
    young = mf.Model(scenario.replace({f"{COD}.start.fishing_mortality": 1})).juveniles.sum((1, 2))
    unfished = mf.Model(scenario).juveniles.sum((1, 2))
    days_in_class = 364 - 19 * 7
    ratio = (young[1] / young[0]) / (unfished[1] / unfished[0])
    assert ratio == pytest.approx(np.exp(-0.5 * days_in_class / 364))


@pytest.mark.parametrize("diffusion", [900, None])
def test_the_mean_weight_is_that_of_the_first_day(diffusion):
    start = mf.Start(biomass=6e5, mean_weight=2)
    day = mf.run(lone_stock(SEA, cell_km=2, start=start, diffusion=diffusion)).daily.iloc[0]
    assert (day["biomass"], day["numbers"]) == pytest.approx((6e5, 3e5))


@pytest.mark.parametrize("spawners", ["stock", "cell"])
def test_given_recruits_hold_exactly_and_then_the_curve_takes_over(spawners):
    curve = {"maximum": 9e5, "half_saturation": 1e-9, "spawners": spawners, "weeks": [9, 30]}
    noisy = mf.BevertonHolt(**curve, year_sd=0.5, cell_sd=0.5)
    scenario = lone_stock(SEA, recruitment=noisy, years=4, start=mf.Start(biomass=1e6))
    free = mf.run(scenario).annual["recruits"]
    known = scenario.replace({f"{COD}.recruitment.given": [5e5, 0]})
    np.testing.assert_allclose(mf.run(known).annual["recruits"], [5e5, 0, *free[2:]])
    empty = known.replace({f"{COD}.start.biomass": 0})
    assert mf.run(empty).annual["recruits"][0] == pytest.approx(5e5)


def test_reference_points_belong_to_the_stated_curve_and_not_to_given_recruits():
    scenario = lone_stock(SEA).replace({f"{COD}.recruitment.given": {39: 1e9}})
    found, twin = mf.find_msy(scenario).iloc[0], mf.Twin(scenario, "cod")
    assert found["unfished"] == pytest.approx(1e7)
    assert found["f_msy"] == pytest.approx(twin.f_msy, abs=0.01)


def test_a_twin_tunes_a_diffusing_stock_with_a_curve_by_cell_to_a_level_start():
    curve = mf.BevertonHolt(maximum=1, half_saturation=1, weeks=[20], given={9: 5})
    scenario = lone_stock([[1, 2, 9], [0, 1, 3]], recruitment=curve, start={"biomass": 1}, years=9)
    tuned = mf.Twin(scenario, "cod").tuned(unfished_biomass=4e6, f_msy=0.2)
    annual = mf.run(tuned).annual
    np.testing.assert_allclose(annual["biomass"], 4e6, rtol=1e-6)
    assert annual["recruits"].iloc[-1] == pytest.approx(5)


def test_a_branch_says_that_a_new_m_moves_such_a_curve():
    scenario = lone_stock(SEA)
    with pytest.warns(UserWarning, match="changes the curve too"):
        mf.Model(scenario).branch(scenario.replace({f"{COD}.natural_mortality": 0.5}))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("recruitment.steepness", 0.2, "greater than 0.2"),
        ("recruitment.steepness", 1.5, 'at most 1, unless shape = "ricker"'),
        ("natural_mortality", 0, "needs an unfished equilibrium"),
        ("start", {"biomass": 1, "mean_weight": 2400}, "is it in grams"),
        ("start.mean_weight", 2, "not both"),
    ],
)
def test_a_bad_value_is_explained(path, value, message):
    with pytest.raises(mf.InputError, match=message):
        lone_stock(SEA).replace({f"{COD}.{path}": value})
