"""Reference points and forecasts, against long runs in which vessels do the fishing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixfish as mf
from tests.theory.even_sea import (
    HEIGHT,
    MIXED,
    WIDTH,
    bank,
    cod,
    fleet,
    sea,
    seals,
    stock,
)

pytestmark = pytest.mark.slow

EVEN = {"habitat": np.ones((HEIGHT, WIDTH)), "diffusion": MIXED}
MESH = {"selectivity": {"cod": [0.4, 0.9]}}
GENTLE = MESH | {"discard_survival": {"cod": 0.9}}


def fishery(f, population, gear=MESH, **fields):
    return sea([population], [fleet({"cod": f}, gear=gear)], 40, **fields)


def long_run(scenario):
    """Biomass and landings, as means of ten years since the vessels fish at random."""
    result = mf.run(scenario)
    return [result.annual.biomass[-10:].mean(), result.catches.landings[-10:].mean()]


def test_the_twin_follows_vessels_that_catch_juveniles():
    scenario = fishery(0.25, cod({"minimum_weight": 0.3}, **EVEN))
    twin = mf.Twin(scenario, "cod").equilibrium(0.25).iloc[0]
    assert_allclose(long_run(scenario), [twin.biomass, twin.catch], rtol=0.01)


@pytest.mark.parametrize(
    "fields",
    [
        {"predators": [seals(0.15, response="type_iii", max_intake=1000)]},
        {"gear": GENTLE},
    ],
    ids=["saturating seals", "undersized fish survive"],
)
def test_vessels_that_fish_at_f_msy_land_the_msy(fields):
    population = cod({"minimum_weight": 0.5}, **EVEN)
    best = mf.find_msy(fishery(0.2, population, **fields)).iloc[0]
    less, at_best, more = (
        long_run(fishery(share * best.f_msy, population, **fields)) for share in (0.85, 1, 1.15)
    )
    assert_allclose(at_best, [best.b_msy, best.msy], rtol=0.015)
    assert at_best[1] > max(less[1], more[1])


def test_no_undersized_fish_survive_under_an_obligation():
    def best(gear, **fields):
        return mf.find_msy(fishery(0.2, cod({"minimum_weight": 0.5}, **EVEN), gear, **fields))

    quota = mf.Quota(population="cod", total=1e9, first_year=5, landing_obligation=True)
    assert_allclose(best(GENTLE, quotas=[quota]).msy, best(MESH).msy, rtol=1e-9)


def test_a_stock_that_starts_under_its_fleets_f_stays_there_though_discards_survive():
    """Its first juveniles must have been thinned by the F that the fleets go on to cause."""
    gear = GENTLE | {"discard_rate": {"cod": 0.5}}
    young = mf.Juveniles(weights=[0.1, 0.4], natural_mortality=[0.9, 0.5], minimum_weight=0.3)
    start = mf.Start(biomass=1e6, fishing_mortality=0.3)
    population = stock("cod", recruits=1e6, weeks=[20], start=start, juveniles=young)
    result = mf.run(fishery(0.3 / (1 - 0.9 * 0.5), population, gear), years=3)
    numbers = result.juveniles.pivot(index="year", columns="age", values="numbers")
    assert_allclose(numbers.loc[1], numbers.loc[3], rtol=0.002)


def test_the_msy_allows_for_a_stock_that_contracts_towards_the_seals():
    population = cod(habitat=bank(15), diffusion=MIXED, range_contraction=True)
    hunters = [seals(0.06, foraging_range=15)]
    best = mf.find_msy(fishery(0.2, population, {}, predators=hunters)).iloc[0]
    assert_allclose(
        long_run(fishery(best.f_msy, population, {}, predators=hunters)),
        [best.b_msy, best.msy],
        rtol=0.015,
    )


def test_a_target_f_quota_with_juveniles_and_seals_gives_that_f():
    quota = mf.Quota(population="cod", target_f=0.2, landing_obligation=True)
    population = cod({"minimum_weight": 0.3}, **EVEN)
    scenario = fishery(0.21, population, quotas=[quota], predators=[seals(0.1)])
    result = mf.run(scenario, years=12)
    assert result.quotas.choke[3:].all()
    assert_allclose(result.annual.fishing_mortality[3:], 0.2, rtol=0.02)
