"""Change what should not matter, and the answer stays.

Where the model allows it the runs agree to rounding. Else they are other draws of the same fishery,
and their means may differ by four standard errors, taken from the spread over seeds.
"""

from functools import cache

import numpy as np
import pytest

import mixfish as mf

SEEDS = range(1, 9)
SIDE = 120  # km
TRACE = (
    0.003  # of a past that has been forgotten, which lingers in the stock and the fleet's habits
)


def bank(x, y, east, north, radius):
    km = np.hypot(x - east, y - north)
    return np.exp(-((km / radius) ** 2)) * (km < 1.6 * radius)


def fishery(km=6.0, margin=0, land=False, mirror=False, kg=1.0, money=1.0, vessels=(8, 4), **more):
    """Two overlapping banks and two ports, with `margin` cells of land or water around them."""
    cells = round(SIDE / km)
    y, x = (np.indices((cells + 2 * margin,) * 2) - margin + 0.5) * km
    x = SIDE - x if mirror else x

    def stock(name, habitat, biomass):
        return mf.Population(
            name=name,
            habitat=habitat,
            movement_decay=0.1,
            natural_mortality=0.8,  # short-lived, so that the stock soon forgets its past too
            start=mf.Start(biomass=biomass * kg),
            growth=mf.Growth(rate=0.9, recruit_weight=0.5 * kg, asymptotic_weight=4 * kg),
            recruitment=mf.BevertonHolt(
                maximum=biomass / 1.5,
                half_saturation=biomass * kg / 8,
                weeks=[20],
                spawners="stock",
            ),
        )

    def fleet(name, size, port, cod, sole):
        east, north = (SIDE - port[0] if mirror else port[0]), port[1]
        return mf.Fleet(
            name=name,
            vessels=size,
            port=(east / km - 0.5 + margin, north / km - 0.5 + margin),
            catchability={"cod": cod, "sole": sole},
            fuel_cost=4 * money,
            search=mf.Search(short_step=6, long_step=25),
            learning=mf.Learning(ceiling=0.7, delay=3, rate=3),
        )

    inside = (abs(x - SIDE / 2) < SIDE / 2) & (abs(y - SIDE / 2) < SIDE / 2)
    depth = 50.0 * inside if land else None
    return mf.Scenario(
        units="km",
        grid=mf.Grid(width=len(x), height=len(x), cell_km=km, depth=depth),
        populations=[
            stock("cod", bank(x, y, 45, 70, 26), 4e6),
            stock("sole", bank(x, y, 75, 45, 26), 2e6),
        ],
        prices={"cod": 3 * money / kg, "sole": 7 * money / kg},
        fleets=[
            fleet("otter", vessels[0], (9, 21), 0.05, 0.02),
            fleet("beam", vessels[1], (105, 111), 0.02, 0.06),
        ],
        **{"years": 4, "record": mf.Recording(logbook="none", maps="none"), **more},
    )


def outcome(result, names=("cod", "sole")):
    """The last two years' F, biomass and catch, and the fleets' revenue and cost."""
    late = f"year > {result.years - 2}"
    stocks = result.annual.query(late).groupby("population").mean().loc[list(names)]
    money = result.fleets.query(late)[["revenue", "cost"]].sum()
    return np.r_[stocks[["fishing_mortality", "biomass", "catch"]].to_numpy().T.ravel(), money]


@cache
def outcomes(scenario, names=("cod", "sole"), seeds=SEEDS):
    return np.array([outcome(mf.run(scenario, seed=seed), names) for seed in seeds])


def assert_same_fishery(first, second, allowed=0.0):
    error = np.sqrt((first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / len(first))
    means = first.mean(axis=0)
    assert (
        error < 0.03 * np.maximum(means, outcomes(fishery()).mean(axis=0)[: len(means)])
    ).all(), "too noisy to show anything"
    np.testing.assert_array_less(abs(second.mean(axis=0) - means), 4 * error + allowed * means)


@pytest.mark.parametrize(("kg", "money"), [(1, 2.0**-20), (1, 2.0**10), (2.0**-10, 1)])
def test_the_units_of_money_and_mass(kg, money):
    """Powers of 2 leave the rounding as it is."""
    units = [1, 1, kg, kg, kg, kg, money, money]
    found = outcome(mf.run(fishery(kg=kg, money=money))) / units
    np.testing.assert_allclose(found, outcomes(fishery())[0], rtol=1e-12)


def test_pence_and_tonnes():
    found = outcomes(fishery(kg=1e-3, money=100)) / [1, 1, *[1e-3] * 4, 100, 100]
    assert_same_fishery(outcomes(fishery()), found)


def test_the_order_of_the_populations():
    turned = fishery().replace(populations=fishery().populations[::-1])
    np.testing.assert_allclose(outcome(mf.run(turned)), outcomes(fishery())[0], rtol=1e-12)


def test_the_names_of_the_populations():
    names = {"cod": "zander", "sole": "bream"}
    changes = {f"populations.{old}.name": new for old, new in names.items()}
    for fleet in fishery().fleets:
        values = {names[name]: q for name, q in fleet.catchability.items()}
        changes[f"fleets.{fleet.name}.catchability"] = values
    renamed = fishery().replace(changes, prices={"zander": 3, "bream": 7})
    found = outcome(mf.run(renamed), names.values())
    np.testing.assert_array_equal(found, outcomes(fishery())[0])


def test_a_stock_that_nobody_catches():
    dab = fishery().populations[0].model_copy(update={"name": "dab"})
    crowded = fishery().replace({"prices.dab": 50}, populations=[dab, *fishery().populations])
    np.testing.assert_array_equal(outcome(mf.run(crowded)), outcomes(fishery())[0])


def split():
    otter, beam = fishery(vessels=(4, 4)).fleets
    return fishery().replace(fleets=[otter, otter.model_copy(update={"name": "twin"}), beam])


OTHER_DRAWS = {
    "the order of the fleets": lambda: fishery().replace(fleets=fishery().fleets[::-1]),
    "the names of the fleets": lambda: fishery().replace({"fleets.otter.name": "trawl"}),
    "one fleet split in two": split,
    "a mirror": lambda: fishery(mirror=True),
}


@pytest.mark.parametrize("change", OTHER_DRAWS)
def test_what_gives_another_draw_of_the_same_fishery(change):
    assert_same_fishery(outcomes(fishery()), outcomes(OTHER_DRAWS[change]()))


def test_empty_water_around_the_sea():
    """A long step goes further where no edge turns it back, which burns a little more fuel."""
    tight, wide = outcomes(fishery()), outcomes(fishery(margin=25))
    assert_same_fishery(tight[:, :-1], wide[:, :-1])
    assert 1 < wide[:, -1].mean() / tight[:, -1].mean() < 1.05


def test_land_around_the_sea():
    """A long step bounces off an edge, and is drawn again at a coast, which saves a little fuel.

    It also keeps a few more tows on the banks, and so raises F by about 0.3%.
    """
    edged, walled = outcomes(fishery()), outcomes(fishery(margin=12, land=True))
    assert_same_fishery(edged[:, :-1], walled[:, :-1], allowed=0.003)
    assert 0.9 < walled[:, -1].mean() / edged[:, -1].mean() < 1


def test_the_published_vessel_fails_that_in_empty_water():
    seas = (fishery(margin=n).replace({"fleets.*.search.reference": "published"}) for n in (0, 25))
    tight, wide = (outcomes(sea)[:, 0].mean() for sea in seas)
    assert wide < 0.85 * tight


@pytest.mark.parametrize("km", [3, 10])
def test_the_size_of_the_cells(km):
    """Cells blur the peak of a bank, by about the square of their side over its radius."""
    blur = abs(km**2 - 6**2) / 26**2
    assert_same_fishery(outcomes(fishery()), outcomes(fishery(km)), allowed=0.6 * blur)


@pytest.mark.parametrize("km", [1, 3, 10])
def test_the_reported_f_is_the_one_that_catch_and_biomass_imply(km):
    result = mf.run(fishery(km, years=1).replace({"fleets.*.catchability.cod": 0.3}))
    days = result.daily.query("population == 'cod'")
    implied = -np.log1p(-days.catch / days.biomass * np.exp(0.8 / 728)).sum()
    cod = result.annual.iloc[0]
    assert cod.fishing_mortality == pytest.approx(implied, rel=1e-4)
    assert cod.mean_cell_f > (1.15 if km == 1 else 1) * implied


@pytest.mark.slow
def test_a_closure_that_lapsed_ten_years_ago():
    closure = mf.FixedClosure(boxes=[(3, 11, 7, 15)], first_year=2, last_year=4)
    never, once = outcomes(fishery(years=16)), outcomes(fishery(years=16, closures=[closure]))
    assert_same_fishery(never, once, allowed=TRACE)


@pytest.mark.parametrize("change", ["price", "quota"])
@pytest.mark.slow
def test_the_year_in_which_a_lasting_change_began(change):
    def since(year):
        if change == "quota":
            return fishery(years=24, quotas=[mf.Quota(population="cod", total=0, first_year=year)])
        return fishery(years=24).replace({"prices.cod": {1: 3} | {year: 0.5}})

    assert_same_fishery(outcomes(since(1)), outcomes(since(7)), allowed=TRACE)
