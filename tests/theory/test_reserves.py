"""Reserves beside quotas, entry, poachers and seals, each against a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixfish as mf
from tests.theory.even_sea import (
    ALL_YEAR,
    CELL_KM,
    HEIGHT,
    MIXED,
    WIDTH,
    baranov,
    fleet,
    last_year,
    reserve,
    sea,
    stock,
)

# Hastings and Botsford (1999). Spawners S give R = a S / (b + S) recruits at New Year, the catch Y
# is taken at once, and a share s survives the year. So Y = R - S (1 - s) / s under either policy.
# It is greatest where dR/dS = (1 - s) / s, which a reserve of the share sqrt(b (1 - s) / (a s))
# brings about.
M, MOST_RECRUITS, BEST_SHARE = 0.4, 1e6, 0.4
LOSS = np.expm1(M)
HALF_SATURATION = BEST_SHARE**2 * MOST_RECRUITS / LOSS


def reserve_equilibrium(share):
    """The spawners and the yield, if all fish outside are caught."""
    spawners = share * MOST_RECRUITS / LOSS - HALF_SATURATION
    return spawners, spawners * LOSS * (1 - share) / share


BEST_SPAWNERS, MSY = reserve_equilibrium(BEST_SHARE)


def sedentary_fishery(years=30, behaviour="grounds", **fields):
    curve = mf.BevertonHolt(
        maximum=MOST_RECRUITS, half_saturation=HALF_SATURATION, weeks=[1], spawners="stock"
    )
    cod = stock(biomass=1.3 * BEST_SPAWNERS, mortality=M, diffusion=0, recruitment=curve)
    return mf.run(sea([cod], [fleet({"cod": 150}, behaviour=behaviour)], years, **fields)).annual


@pytest.mark.slow
def test_the_best_reserve_yields_the_msy():
    ends = [last_year(sedentary_fishery(closures=[reserve(n)])) for n in (3, 4, 5)]
    spawners, yields = reserve_equilibrium(np.array([0.3, 0.4, 0.5]))
    assert_allclose([end.biomass for end in ends], spawners, rtol=0.03)
    assert_allclose([end.catch for end in ends], yields, rtol=0.03)
    assert ends[1].catch > max(ends[0].catch, ends[2].catch)


@pytest.mark.slow
def test_vessels_that_learn_get_the_same_from_it():
    end = last_year(sedentary_fishery(behaviour="learning", closures=[reserve(4)]))
    assert_allclose([end.biomass, end.catch], [BEST_SPAWNERS, MSY], rtol=0.03)


@pytest.mark.slow
def test_the_largest_quota_that_lasts_is_the_best_reserves_yield():
    def under(total):
        quota = mf.Quota(population="cod", total=total, landing_obligation=True)
        return last_year(sedentary_fishery(60, quotas=[quota]))

    lasting = under(0.98 * MSY)
    assert_allclose(lasting.catch, 0.98 * MSY, rtol=0.01)
    assert lasting.biomass > BEST_SPAWNERS
    assert under(1.04 * MSY).biomass < 0.01 * BEST_SPAWNERS


def recruiting(diffusion, cell_km=CELL_KM, mortality=0.5):
    habitat = np.ones((round(HEIGHT * CELL_KM / cell_km), round(WIDTH * CELL_KM / cell_km)))
    return stock("cod", 1e6, mortality, 1e6, ALL_YEAR, diffusion=diffusion, habitat=habitat)


@pytest.mark.parametrize("obliged", [True, False])
def test_a_reserve_does_nothing_for_mobile_fish_at_a_fixed_tac(obliged):
    growth = mf.Growth(rate=0.4, recruit_weight=1, asymptotic_weight=4)
    quota = mf.Quota(population="cod", total=6e5, landing_obligation=obliged)
    scenario = sea([recruiting(MIXED)], [fleet({"cod": 0.5})], 8, quotas=[quota])
    scenario = scenario.replace({"populations.cod.growth": growth})
    without, closed = (mf.run(scenario.replace(closures=c)) for c in ([], [reserve(4)]))
    assert closed.quotas.reached_on_day.iloc[1:].notna().all()
    assert not closed.read_effort()[..., :4].any()
    assert_allclose(last_year(closed.annual).biomass, last_year(without.annual).biomass, rtol=0.005)


def steady_biomass(inside, outside, diffusion, closed_km=40, recruits=1e6):
    """Solve D B'' = Z B - R along the sea, with the total mortalities Z in and out of a reserve."""
    length, z = WIDTH * CELL_KM, np.array([inside, outside])
    widths, level = np.array([closed_km, length - closed_km]), recruits / length / z
    k = np.sqrt(z / diffusion)
    flow = (level[0] - level[1]) / (1 / (diffusion * k * np.tanh(k * widths))).sum()
    return level * widths + np.array([-flow, flow]) / z


@pytest.mark.parametrize("diffusion", [100, 1000, 10_000])
def test_spillover_follows_the_diffusion_equation(diffusion):
    closure = mf.FixedClosure(boxes=[(0, 7, 0, 7)])
    scenario = sea([recruiting(diffusion, 5)], [fleet({"cod": 0.6})], 12, 5, closures=[closure])
    result = mf.run(scenario)
    inside, outside = steady_biomass(0.5, 0.5 + 0.6 / 0.6, diffusion)
    end = last_year(result.annual)
    assert_allclose([end.biomass, end.catch], [inside + outside, outside], rtol=0.015)


def share_inside(result):
    effort = result.read_effort().to_numpy()
    return effort[..., :4].sum() / effort.sum()


def poached(trips=None, **fields):
    vessels = fleet({"cod": 0.3}, vessels=200, trips=trips, grounds=mf.Grounds(response=0))
    return mf.run(sea([stock()], [vessels], 2, closures=[reserve(4, compliance=0.7)], **fields))


def test_poachers_take_their_share_of_the_effort_and_their_catch_counts_against_the_quota():
    result = poached(quotas=[mf.Quota(population="cod", total=1e5, landing_obligation=True)])
    assert_allclose(share_inside(result), (1 - 0.7) * 0.4, rtol=0.07)
    assert_allclose(result.annual.catch, 1e5, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*not used")
def test_long_trips_poach_less_since_compliance_is_drawn_each_week():
    """This limit is in the manual. A vessel must leave at once, but only drifts in."""
    share = share_inside(poached(mf.Trips(speed=30, max_days=14, rest_hours=40)))
    assert 0.5 < share / ((1 - 0.7) * 0.4) < 0.8


@pytest.mark.slow
@pytest.mark.parametrize(("diffusion", "columns"), [(0, 0), (0, 4), (MIXED, 4)])
def test_open_access_fishes_the_open_sea_down_to_the_same_density(diffusion, columns):
    """Gordon (1954): vessels enter until the density only just pays, wherever they may fish."""
    break_even, f_of_a_vessel = 8e5, 0.5 / 20  # as the biomass of a whole sea at that density
    costs = mf.Economics(fixed_cost=2 * f_of_a_vessel * break_even, max_vessels=60)
    vessels = fleet({"cod": 0.5}, economics=costs)
    closures = [reserve(columns)] if columns else []
    result = mf.run(sea([recruiting(diffusion)], [vessels], 45, closures=closures))
    closed = 0 if diffusion else columns / WIDTH  # mobile fish get no shelter
    biomass = closed * 1e6 / 0.5 + (1 - closed) * break_even
    size = (1 - closed) * (1e6 / break_even - 0.5) / f_of_a_vessel
    assert_allclose(result.annual.biomass[20:].mean(), biomass, rtol=0.02)
    assert_allclose(result.fleets.vessels[20:].mean(), size, rtol=0.04)


def test_seals_inside_a_reserve_eat_what_it_saves():
    seals = mf.Predator(
        numbers=500, haul_outs=[(1, 1)], foraging_range=15, search_rate=2, preference={"cod": 1}
    )
    scenario = sea([recruiting(0)], [fleet({"cod": 0.6})], 14, predators=[seals])
    y, x = np.indices((HEIGHT, WIDTH))
    visits = np.exp(-np.hypot(x - 1, y - 1) * CELL_KM / 15)
    predation = 500 * 2 * visits / visits.sum() / CELL_KM**2
    for closures, f in ([], 0.6), ([reserve(4)], (x >= 4) * 1.0):
        result = mf.run(scenario.replace(closures=closures))
        biomass = 1e6 / x.size / (0.5 + predation + f)
        end = last_year(result.annual)
        assert_allclose([end.biomass, end.catch], [biomass.sum(), (f * biomass).sum()], rtol=0.015)
        assert_allclose(last_year(result.predation).eaten, (predation * biomass).sum(), rtol=0.015)


def test_a_spawning_run_exposes_a_reserves_fish():
    run = mf.Spawning(weeks=range(1, 14), boxes=[(4, WIDTH - 1, 0, HEIGHT - 1)], share=0.7)
    cod = stock(diffusion=0, spawning=run)
    result = mf.run(sea([cod], [fleet({"cod": 0.6})], closures=[reserve(4)]))
    caught = 0.6 * baranov(1, 0.2) + 0.4 * 0.7 * baranov(1, 0.2, 0.25)
    assert_allclose(result.annual.catch, 1e6 * caught, rtol=0.01)
    home = result.maps.sel(week=14).squeeze().to_numpy()[:, :4].sum()
    assert_allclose(home, 4e5 * np.exp(-0.2 / 4) * (0.3 + 0.7 * np.exp(-1 / 4)), rtol=0.005)
