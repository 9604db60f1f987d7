"""Patterns of real fleets, none of which is coded for, each on a sea made for it.

Each function takes a seed, and gives its measure with the behaviour and in a control without it.
"""

import numpy as np

import mixfish as mf

Y, X = np.indices((20, 30))
TRIPS = mf.Trips(speed=2, tow_hours=4, max_days=5, rest_hours=48)


def stock(name="cod", habitat=1.0, biomass=2e6, decay=0.5, recruits=1000):
    return mf.Population(
        name=name,
        natural_mortality=0.25,
        movement_decay=decay,
        habitat=habitat * np.ones(X.shape),
        start=mf.Start(biomass=biomass),
        growth=mf.Growth(rate=0.3, recruit_weight=0.5, asymptotic_weight=3),
        recruitment=mf.BevertonHolt(
            maximum=recruits * X.size, half_saturation=biomass / 20, weeks=[20], spawners="stock"
        ),
    )


def sea(*stocks, years, **fleet):
    names = [each.name for each in stocks]
    usual = {
        "name": "fleet",
        "vessels": 20,
        "port": (0, 10),
        "catchability": dict.fromkeys(names, 0.01),
        "fuel_cost": 2,
        "trips": TRIPS,
        "search": mf.Search(short_step=1.5, long_step=5),
        "learning": mf.Learning(ceiling=0.7, delay=2, rate=4, friends=2),
    }
    return mf.Scenario(
        years=years,
        grid=mf.Grid(width=30, height=20),
        populations=stocks,
        prices=dict.fromkeys(names, 2.0),
        fleets=[mf.Fleet(**usual | fleet)],
        record=mf.Recording(logbook="none", maps="none", daily="none"),
    )


def bank(x, y, radius):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * radius**2))


def fishing_front(seed):
    """The distance from port in year 8 over that in year 2: slow fish, and fast ones."""

    def growth(decay):
        slow_stock = stock(decay=decay, recruits=300).model_copy(update={"natural_mortality": 0.1})
        scenario = sea(slow_stock, years=8, fuel_cost=10, catchability={"cod": 0.002})
        tows = mf.run(scenario, seed=seed).read_effort([2, 8]).sum("fleet").to_numpy()
        early, late = (np.average(np.hypot(X, Y - 10), weights=year) for year in tows)
        return late / early

    return growth(4.0), growth(0.02)


def fishing_the_line(seed):
    """Tows a cell along a reserve's edge over those 4 to 8 cells off: with it, and without."""
    off = np.maximum(np.abs(X - 15), np.abs(Y - 10)) - 4

    def crowding(closures):
        scenario = sea(stock(decay=2), years=10, vessels=40, catchability={"cod": 0.02})
        scenario = scenario.replace({"fleets.*.learning.ceiling": 0.9})
        tows = mf.run(scenario.replace(closures=closures), seed=seed).read_effort([8, 9, 10])
        tows = tows.sum(["year", "fleet"]).to_numpy()
        return tows[off == 1].mean() / tows[(off >= 4) & (off <= 8)].mean()

    return crowding([mf.FixedClosure(cells=off <= 0)]), crowding([])


def _tows_in_a_slump(seed, stay_in_port):
    economics = mf.Economics(tow_cost=15, stay_in_port=stay_in_port)
    scenario = sea(stock(), years=6, economics=economics).replace(
        {"prices.cod": {1: 2, 3: 0.1, 5: 2}}
    )
    tows = mf.run(scenario, seed=seed).fleets["tows"]
    return tows[3] / tows[1], tows[5] / tows[1]


def tying_up(seed):
    """Tows at a price that cannot pay over those before: with `stay_in_port`, and without."""
    return _tows_in_a_slump(seed, True)[0], _tows_in_a_slump(seed, False)[0]


def coming_back(seed):
    """Tows in the second year after the price has returned, and in the slump, over those before."""
    return _tows_in_a_slump(seed, True)[::-1]


def _cost_of_displacement(seed, speed):
    trips = speed and TRIPS.model_copy(update={"speed": speed})
    fish = stock(habitat=bank(3, 10, 2) + bank(26, 10, 2), decay=0.05)
    scenario = sea(fish, years=3, vessels=10, catchability={"cod": 0.0003}, trips=trips)
    shut = scenario.replace(closures=[mf.FixedClosure(cells=X < 12)])
    before, after = (mf.run(each, seed=seed).fleets.iloc[-1] for each in (scenario, shut))
    return after["tows"] / before["tows"], after["profit"] / before["profit"]


def displacement_costs_tows(seed):
    """Tows with the near ground closed over those with it open: slow vessels, and no trips."""
    return _cost_of_displacement(seed, 0.8)[0], _cost_of_displacement(seed, None)[0]


def slow_vessels_lose_more(seed):
    """Profit with the near ground closed over that with it open: slow vessels, and fast ones."""
    return _cost_of_displacement(seed, 0.8)[1], _cost_of_displacement(seed, 4)[1]


def shared_knowledge(seed):
    """The share of the first year's tows on a small rich patch: with two friends, and none."""
    patch = np.hypot(X - 22, Y - 5) < 3

    def share(friends):
        fish = stock(habitat=1 + patch, decay=0.05)
        learning = mf.Learning(ceiling=0.7, delay=0, friends=friends)
        scenario = sea(fish, years=1, vessels=30, catchability={"cod": 1e-4}, learning=learning)
        tows = mf.run(scenario.replace({"fleets.*.fuel_cost": 0}), seed=seed).read_effort()
        return tows.to_numpy()[0, 0][patch].sum() / tows.sum().item()

    return share(2), share(0)


def rent_dissipation(seed):
    """Biomass a cell over cost a tow / (price x catchability): with entry, and without."""

    def ratio(most):
        economics = mf.Economics(tow_cost=10, fixed_cost=8000, max_vessels=most)
        scenario = sea(stock(decay=0), years=40, vessels=5, economics=economics, fuel_cost=0)
        scenario = scenario.replace({"fleets.*.catchability.cod": 0.005, "record.daily": "last 15"})
        result = mf.run(scenario, seed=seed)
        late = result.fleets.tail(15)
        break_even = late["cost"].sum() / late["tows"].sum() / (2.0 * 0.005)
        return result.daily["biomass"].mean() / X.size / break_even

    return ratio(200), ratio(None)


def _with_quotas(seed, habitats, totals, tradable, prices=(2.0, 2.0), obliged=True):
    names = ["large", "small"]
    stocks = [stock(n, h, decay=0.1) for n, h in zip(names, habitats, strict=True)]
    quotas = [
        mf.Quota(population=name, total=total, landing_obligation=obliged, tradable=tradable)
        for name, total in zip(names, totals, strict=True)
        if total
    ]
    scenario = sea(*stocks, years=8, catchability=dict.fromkeys(names, 0.0008), fuel_cost=0.2)
    changes = {"prices": dict(zip(names, prices, strict=True)), "quotas": quotas}
    result = mf.run(scenario.replace(changes), seed=seed)
    return result, result.quotas.query("year > 4")


def _uptake(quotas, population):
    rows = quotas[quotas["population"] == population]
    return rows["used"].sum() / rows["quota"].sum()


APART = [bank(15, 4, 3), bank(15, 16, 3)]
MIXED = [bank(14, 8, 5), bank(16, 12, 5)]


def avoidance(seed):
    """Uptake of the large quota, of two at 90:10 on stocks apart: tradable, and not."""
    runs = (_with_quotas(seed, APART, (4.5e5, 5e4), tradable) for tradable in (True, False))
    return tuple(_uptake(quotas, "large") for _, quotas in runs)


def _worthless_bycatch(seed, total):
    return _with_quotas(seed, MIXED, (None, total), True, prices=(2.0, 0.0))[1]


def choke_price(seed):
    """The lease price of a worthless stock: if its quota is tight, and if it is ample."""
    return tuple(_worthless_bycatch(seed, total)["price"].mean() for total in (1e5, 1e6))


def choke_uptake(seed):
    """The share of that quota that is used."""
    return tuple(_uptake(_worthless_bycatch(seed, total), "small") for total in (1e5, 1e6))


def no_race(seed):
    """The days until the quota runs out: tradable, and common."""

    def season(tradable):
        economics = mf.Economics(tow_cost=15, stay_in_port=True)
        quota = mf.Quota(population="cod", total=4e5, landing_obligation=True, tradable=tradable)
        scenario = sea(stock(), years=8, economics=economics).replace(quotas=[quota])
        return mf.run(scenario, seed=seed).quotas["reached_on_day"].fillna(364).tail(4).mean()

    return season(True), season(False)


# Each pattern, and what it expects of a measure given that of the control.
PATTERNS = {
    fishing_front: lambda ours, control: ours > 1.15 and ours > control + 0.15,
    fishing_the_line: lambda ours, control: ours > 2.5 and control < 1.5,
    tying_up: lambda ours, control: ours < 0.1 and control > 0.9,
    coming_back: lambda ours, control: ours > 0.9 and control < 0.1,
    displacement_costs_tows: lambda ours, control: ours < 0.8 and control == 1,
    slow_vessels_lose_more: lambda ours, control: ours < control - 0.1 and control < 1,
    shared_knowledge: lambda ours, control: ours > control + 0.1,
    rent_dissipation: lambda ours, control: abs(ours - 1) < 0.15 and control > 1.3,
    avoidance: lambda ours, control: ours > control + 0.2,
    choke_price: lambda ours, control: ours > 0.1 and control < 0.01,
    choke_uptake: lambda ours, control: ours > 0.9 and control < 0.9,
    no_race: lambda ours, control: ours > control + 50,
}
