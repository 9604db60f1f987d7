"""A small cod quota in a fishery for haddock, against Baranov's catch equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mixfish as mf
from tests.theory.even_sea import (
    ALL_YEAR,
    BEHAVIOURS,
    DAYS,
    HEIGHT,
    WIDTH,
    baranov,
    fleet,
    last_year,
    reserve,
    sea,
    stock,
)

COD, HADDOCK, M = 1e6, 3e6, 0.2
RATES = {"cod": 0.6, "haddock": 0.3}
COD_QUOTA, HADDOCK_QUOTA = 2e5, 7e5


def fishery(fleets, obliged=True, cod=None, years=1, **cod_quota):
    quotas = [
        mf.Quota(population="cod", **{"total": COD_QUOTA} | cod_quota, landing_obligation=obliged),
        mf.Quota(population="haddock", total=HADDOCK_QUOTA, landing_obligation=obliged),
    ]
    return sea([cod or stock("cod", COD), stock("haddock", HADDOCK)], fleets, years, quotas=quotas)


def season(catch_by, quota=COD_QUOTA):
    """The years that it takes to catch a quota."""
    return brentq(lambda years: catch_by(years) - quota, 0, 1)


SEASON = season(lambda years: COD * baranov(RATES["cod"], M, years))


def assert_choked_on_time(result):
    cod, haddock = (last_year(result.quotas, population=name) for name in RATES)
    assert cod.choke
    assert not haddock.choke
    assert_allclose(cod.reached_on_day, SEASON * DAYS + 0.5, atol=2)
    assert_allclose(cod.used, COD_QUOTA, rtol=1e-3)
    uptake = HADDOCK * baranov(RATES["haddock"], M, SEASON) / HADDOCK_QUOTA
    assert_allclose(haddock.used / haddock.quota, uptake, rtol=0.01)
    assert_allclose(result.annual.fishing_mortality, SEASON * np.array([0.6, 0.3]), rtol=0.01)


@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_an_obligation_ends_the_season_when_the_smaller_quota_is_caught(behaviour):
    assert_choked_on_time(mf.run(fishery([fleet(RATES, behaviour=behaviour)])))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*not used")
@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_trips_in_real_time_choke_on_the_same_day(behaviour):
    # Steaming takes next to no time, and 8 tows of 3 hours in every 48 hours are 4 a day.
    trips = mf.Trips(speed=1e5, tow_hours=3, max_days=25 / 24, rest_hours=24)
    scenario = fishery([fleet(RATES, behaviour=behaviour, trips=trips)])
    if behaviour == "grounds":
        lengths = {"fleets.*.grounds.trip_days": 25 / 24, "fleets.*.grounds.trip_sd": 0}
        scenario = scenario.replace(lengths)
    assert_choked_on_time(mf.run(scenario))


@pytest.mark.parametrize("survival", [0, 0.4])
def test_without_an_obligation_a_quota_limits_landings_but_only_survival_limits_f(survival):
    gear = mf.Gear(discard_survival={"cod": survival})
    result = mf.run(fishery([fleet(RATES, gear=gear)], obliged=False))
    f, late_f = RATES["cod"], RATES["cod"] * (1 - survival)
    left = COD * np.exp(-(f + M) * SEASON)
    cod = last_year(result.catches, population="cod")
    assert_allclose(cod.landings, COD_QUOTA, rtol=1e-9)
    assert_allclose(cod.discards, left * baranov(late_f, M, 1 - SEASON) * f / late_f, rtol=0.01)
    expected = f * SEASON + late_f * (1 - SEASON)
    assert_allclose(result.annual.fishing_mortality[0], expected, rtol=0.01)
    assert not result.quotas.choke.any()


@pytest.mark.parametrize("obliged", [True, False])
def test_undersized_fish_use_quota_and_all_die_only_under_an_obligation(obliged):
    young = mf.Juveniles(weights=[0.4], natural_mortality=[0.7], minimum_weight=0.5)
    cod = stock("cod", COD, recruits=2e6, weeks=[1], juveniles=young)
    gear = mf.Gear(selectivity={"cod": [0.5]}, discard_survival={"cod": 0.8})
    result = mf.run(fishery([fleet(RATES, gear=gear)], obliged, cod))

    def undersized(years):  # they arrive in the first week, on average after four days
        return 2e6 * 0.4 * baranov(0.3, 0.7, max(years - 4 / DAYS, 0))

    years = season(lambda t: COD * baranov(0.6, M, t) + (undersized(t) if obliged else 0))
    quota = last_year(result.quotas, population="cod")
    assert_allclose(quota.reached_on_day, years * DAYS + 0.5, atol=2)
    expected_f = 0.3 * years if obliged else 0.3 * (1 - 0.8)
    assert_allclose(result.juveniles.fishing_mortality, expected_f, rtol=0.02)
    sold = result.catches.landings.sum() - (undersized(years) if obliged else 0)
    assert_allclose(result.fleets.revenue, 2 * sold, rtol=0.003)


def two_fleets():
    return [fleet({"cod": 0.4, "haddock": 0.1}), fleet({"cod": 0.2, "haddock": 0.2}, "seine")]


def test_each_fleet_chokes_on_its_own_share():
    result = mf.run(fishery(two_fleets(), shares={"otter": 0.4, "seine": 0.6}))
    first = season(lambda t: COD * baranov(0.6, M, t) * 2 / 3, 0.4 * COD_QUOTA)
    left = COD * np.exp(-(0.6 + M) * first)
    second = first + season(lambda t: left * baranov(0.2, M, t), 0.4 * COD_QUOTA)
    days = result.quotas.query("population == 'cod'").reached_on_day.astype(float)
    assert_allclose(days, np.array([first, second]) * DAYS + 0.5, atol=2)


def test_trade_lets_both_fleets_fish_until_the_total_is_caught():
    result = mf.run(fishery(two_fleets(), shares={"otter": 0.4, "seine": 0.6}, tradable=True))
    cod = result.quotas.query("population == 'cod'")
    assert_allclose(cod.reached_on_day.astype(float), SEASON * DAYS + 0.5, atol=2)
    assert_allclose(cod.used, COD_QUOTA * np.array([2 / 3, 1 / 3]), rtol=0.01)


def test_only_the_stock_that_stopped_a_fleet_is_its_choke():
    """The seiners use up the tradable haddock quota long after cod has stopped the trawlers."""
    fleets = [fleet({"cod": 0.6, "haddock": 0.1}), fleet({"haddock": 0.4}, "seine")]
    quotas = mf.run(fishery(fleets).replace({"quotas.haddock.tradable": True})).quotas
    chokes = quotas[quotas.choke]
    assert list(zip(chokes.fleet, chokes.population, strict=True)) == [
        ("otter", "cod"),
        ("seine", "haddock"),
    ]


WEST = np.indices((HEIGHT, WIDTH))[1] < WIDTH // 2


def test_closing_most_of_the_chokes_ground_lengthens_the_season():
    """A sixth of the effort is left on cod, which are twice as dense there as the sea's mean."""
    cod = stock("cod", COD, habitat=WEST * 1.0)
    scenario = fishery([fleet(RATES, vessels=100)], cod=cod, total=1e5)
    result = mf.run(scenario.replace(closures=[reserve(4)]))
    years = season(lambda t: COD * baranov(0.6 * 2 / 6, M, t), 1e5)
    assert_allclose(
        last_year(result.quotas, population="cod").reached_on_day, years * DAYS, rtol=0.05
    )


def steady(name, biomass, **fields):
    """A stock at its equilibrium, and so large that fishing leaves its density as it was."""
    return stock(name, 1e4 * biomass, M, 1e4 * biomass * M, ALL_YEAR, **fields)


def leased(years, cod=None, obliged=True, tradable=True, **fields):
    """A year's fishing would catch 600 t of cod and 900 t of haddock, at 2 a kg."""
    vessels = fleet({name: f / 1e4 for name, f in RATES.items()}, **fields)
    quota = mf.Quota(
        population="cod", total=COD_QUOTA, landing_obligation=obliged, tradable=tradable
    )
    stocks = [cod or steady("cod", COD), steady("haddock", HADDOCK)]
    return mf.run(sea(stocks, [vessels], years, quotas=[quota]))


def test_entry_under_a_common_quota_shortens_the_season_until_nothing_is_left_of_the_profit():
    """The cod quota fixes the revenue at 1 million, which pays for 40 vessels."""
    costs = mf.Economics(fixed_cost=25_000, max_vessels=80)
    result = leased(25, tradable=False, economics=costs)
    assert_allclose(result.fleets.vessels[10:].mean(), 40, rtol=0.02)
    assert_allclose(result.quotas.reached_on_day[10:].mean(), DAYS / 3 * 20 / 40 + 0.5, rtol=0.02)


def test_the_lease_price_of_a_choke_is_the_profit_that_a_kg_of_it_unlocks():
    tow_cost = 1.2e6 / (20 * 4 * DAYS)
    result = leased(8, economics=mf.Economics(tow_cost=tow_cost, stay_in_port=True))
    later = result.quotas.query("year > 3")
    assert_allclose(later.price.mean(), (2 * (6e5 + 9e5) - 1.2e6) / 6e5, rtol=0.1)
    assert_allclose(later.used.mean(), COD_QUOTA, rtol=0.05)


def test_nobody_pays_more_for_quota_than_the_whole_catch_is_worth():
    """These vessels can neither avoid cod nor stay in port, so no price makes the quota last."""
    # The price may pass that limit by one weekly step, which is a tenth of the fish's price.
    assert_allclose(leased(8).quotas.price.iloc[3:], 2 * (6e5 + 9e5) / 6e5 + 0.1, atol=0.11)


def test_without_an_obligation_quota_leases_for_the_price_of_the_fish_and_saves_none():
    result = leased(6, obliged=False)
    assert_allclose(result.quotas.price.iloc[2:].mean(), 2, rtol=0.1)
    assert_allclose(last_year(result.catches, population="cod").catch, 6e5, rtol=0.01)


def test_a_lease_price_moves_vessels_with_grounds_off_the_choke_as_the_logit_says():
    cod = steady("cod", COD, habitat=WEST * 1.0)
    result = leased(8, cod, grounds=mf.Grounds(response=2, step=40))
    # A year in the west would catch 1,200 t of cod, so the quota allows a sixth of the effort.
    effort = result.read_effort().sel(year=slice(4, 8)).sum(["year", "fleet"]).to_numpy()
    assert_allclose(effort[WEST].sum() / effort.sum(), 1 / 6, rtol=0.05)
    # Then log(1 / 5) = response x (2 - price) x 1,200 t / the mean revenue.
    price = 2 + np.log(5) * 2 * (6e5 + 9e5) / (2 * 1.2e6)
    assert_allclose(result.quotas.price.iloc[3:].mean(), price, rtol=0.05)
