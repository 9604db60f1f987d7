"""Diffusion where it meets juveniles, seals, spawning runs and range contraction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mixfish as mf
from tests.theory.even_sea import (
    ALL_YEAR,
    CELL_KM,
    DAYS,
    HEIGHT,
    MIXED,
    WIDTH,
    YOUNG,
    bank,
    cod,
    fleet,
    last_year,
    reserve,
    sea,
    seals,
    stock,
)

RUN = mf.Spawning(weeks=range(14, 27), boxes=[(7, 8, 1, 2)], share=0.6)


def shares(result, week, population="cod"):
    biomass = result.read_maps(weeks=week, populations=population).squeeze().to_numpy()
    return biomass / biomass.sum()


def test_every_stage_balances_its_numbers_with_everything_on():
    young = {"habitat": bank(80), "diffusion": 40, "minimum_weight": 0.3}
    gear = mf.Gear(selectivity={"cod": [0.3, 0.8]}, discard_survival={"cod": 0.5})
    one_weight = mf.Growth(rate=0.4, recruit_weight=1, asymptotic_weight=1)
    scenario = sea(
        [cod(young, spawning=RUN, range_contraction=True, growth=one_weight)],
        [fleet({"cod": 0.5}, gear=gear)],
        4,
        predators=[seals(0.3, foraging_range=25, response="type_ii", max_intake=3000)],
        closures=[reserve(3)],
    )
    days = mf.run(scenario).daily
    days["deaths"] = days.catch - days.survivors + days.eaten + days.natural_deaths
    stages = {"cod_age_0": 0.1, "cod_age_1": 0.4, "cod": 1.0}
    rows = [days[days.population == name] for name in stages]
    leaving = [stage.recruits.to_numpy() for stage in rows[1:]] + [0]
    for stage, weight, older in zip(rows, stages.values(), leaving, strict=True):
        tomorrow = (stage.numbers - stage.deaths / weight + stage.recruits - older).to_numpy()
        assert_allclose(stage.numbers[1:], tomorrow[:-1], rtol=1e-9, atol=1e-3)
        assert stage.eaten.sum() > 0


@pytest.mark.parametrize("fields", [{}, {"range_contraction": True}, {"spawning": RUN}])
def test_an_unfished_stock_with_juveniles_keeps_its_biomass_and_its_map(fields):
    result = mf.run(sea([cod({"diffusion": 20}, **fields)], years=8))
    assert_allclose(result.annual.biomass, 4e6, rtol=1e-6)
    for population in ("cod", "cod_juveniles"):
        assert_allclose(shares(result, 45, population), bank(30) / bank(30).sum(), rtol=1e-5)


def test_seals_that_hunt_evenly_add_their_stated_mortality_to_each_stage_and_keep_the_maps():
    hunters = seals(0.2, preference={"cod": 1, "cod_juveniles": 3})
    result = mf.run(sea([cod({"diffusion": 20})], years=5, predators=[hunters]))
    assert_allclose(result.predation.predation_mortality, 0.2, rtol=1e-6)
    young = result.juveniles
    assert_allclose(young.eaten / young.natural_deaths, [0.6 / 0.9, 0.6 / 0.5] * 5, rtol=1e-3)
    assert_allclose(shares(result, 45), bank(30) / bank(30).sum(), rtol=1e-5)


def test_predation_follows_the_overlap_of_seals_and_fish_through_a_spawning_run():
    y, x = np.indices((HEIGHT, WIDTH))
    visits = np.exp(-np.hypot(x - 8, y - 1) * CELL_KM / 15)
    rate, home = 0.2 * visits / visits.mean(), bank(30) / bank(30).sum()
    hunters = seals(0.2, haul_outs=[(8, 1)], foraging_range=15)
    result = mf.run(sea([cod(diffusion=MIXED, spawning=RUN)], predators=[hunters]))
    daily = result.daily.query("population == 'cod'").set_index("day").predation_mortality * DAYS
    usual = (rate * home).sum()
    expected = [usual, 0.4 * usual + 0.6 * rate[1:3, 7:9].mean()]
    assert_allclose(daily[[12 * 7 + 1, 13 * 7 + 1]], expected, rtol=0.02)


@pytest.mark.parametrize(("response", "power"), [("type_ii", 1), ("type_iii", 2)])
def test_saturating_seals_hold_a_stock_where_their_intake_equals_its_surplus(response, power):
    def surplus(biomass):
        offer = (0.8 * biomass / 400 / 1500) ** power
        return 1e6 - 0.5 * biomass - 400 * 1500 * offer / (1 + offer)

    hunters = seals(0.8, response=response, max_intake=1500)
    result = mf.run(sea([stock("cod", 1e6, 0.5, 1e6, ALL_YEAR)], years=15, predators=[hunters]))
    assert_allclose(last_year(result.annual).biomass, brentq(surplus, 0, 2e6), rtol=0.003)


def test_juveniles_spread_at_their_own_rate():
    """A cosine on a sea of length L fades at the rate D (pi / L)²."""
    wave = np.cos(np.pi * (np.arange(WIDTH) + 0.5) / WIDTH)
    young = {"diffusion": 200}
    model = mf.Model(sea([cod(young, habitat=np.ones((HEIGHT, WIDTH)), diffusion=1500)]))
    fish = model.biomass, model.juveniles
    for maps in (*fish, model.numbers):
        maps *= 1 + 0.5 * wave
    model.advance(weeks=13)
    rates = []
    for maps in fish:
        columns = maps.reshape(-1, WIDTH).sum(axis=0)
        rates.append(-4 * np.log((columns / columns.mean()) @ wave / (0.5 * wave @ wave)))
    assert_allclose(rates, np.array([1500, 200]) * (np.pi / 100) ** 2, rtol=0.03)


def test_a_separate_nursery_holds_adults_near_it_until_they_diffuse_away():
    """Adults that recruit on a wave of height 1 keep one of height M / (M + D (pi / L)²)."""
    wave = np.cos(np.pi * (np.arange(WIDTH) + 0.5) / WIDTH)
    young = mf.Juveniles(**YOUNG, habitat=np.tile(1 + wave, (HEIGHT, 1)))
    result = mf.run(
        sea([stock("cod", 1e6, 0.4, 2e6, [20], diffusion=400, juveniles=young)], [], 15)
    )
    columns = result.maps.sel(population="cod").sum(["year", "week", "y"]).to_numpy()
    height = (columns / columns.mean()) @ wave / (wave @ wave)
    assert_allclose(height, 0.4 / (0.4 + 400 * (np.pi / 100) ** 2), rtol=0.02)


@pytest.mark.slow
def test_cell_size_hardly_changes_a_fishery_with_a_nursery_seals_and_a_reserve():
    def outcome(cell_km):
        def cell(km):
            return km / cell_km - 0.5

        young = {"habitat": bank(70, cell_km), "diffusion": 100}
        hunters = seals(
            0.3,
            haul_outs=[(cell(75), cell(15))],
            foraging_range=25,
            response="type_ii",
            max_intake=4000,
        )
        scenario = sea(
            [cod(young, habitat=bank(30, cell_km), diffusion=600, range_contraction=True)],
            [fleet({"cod": 0.3}, gear=mf.Gear(selectivity={"cod": [0.2, 0.7]}))],
            10,
            cell_km,
            predators=[hunters],
            closures=[mf.FixedClosure(polygon=[(0, 0), (40, 0), (40, 40), (0, 40)])],
        )
        result = mf.run(scenario)
        end, young = last_year(result.annual), result.juveniles.query("year == 10")
        return [end.biomass, end.catch, last_year(result.predation).eaten, young.biomass.sum()]

    assert_allclose(outcome(10), outcome(10 / 3), rtol=0.03)


def test_a_fished_stock_with_juveniles_withdraws_to_maccalls_basin():
    scenario = sea([cod(diffusion=MIXED, range_contraction=True)], [fleet({"cod": 0.4})], 10)
    result = mf.run(scenario)
    depletion = last_year(result.annual).biomass / 4e6
    unfished = bank(30) / bank(30).sum()

    def basin(level):
        return np.maximum(unfished - level, 0.001 * unfished)

    expected = basin(brentq(lambda level: basin(level).sum() - depletion, 0, 1)) / depletion
    assert depletion < 0.5
    assert_allclose(shares(result, 1), expected, atol=0.01 * expected.max())
