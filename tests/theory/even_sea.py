"""A sea so small and plain that theory has the answer."""

import numpy as np

import mixfish as mf

WIDTH, HEIGHT, CELL_KM = 10, 4, 10
AREA = WIDTH * HEIGHT * CELL_KM**2
DAYS, TOWS_A_DAY = 364, 4
MIXED = 1e7  # a diffusion that spreads the fish evenly within a week
ALL_YEAR = range(1, 53)
LEAN = mf.Recording(logbook="none", trips="none", maps="last 1")
BEHAVIOURS = {
    "grounds": {"grounds": mf.Grounds(response=0, step=40)},
    "learning": {
        "learning": mf.Learning(ceiling=0.5, delay=1, rate=3, friends=0),
        "search": mf.Search(short_step=10, long_step=30),
    },
}
YOUNG = {"weights": [0.1, 0.4], "natural_mortality": [0.9, 0.5]}
GROWTH = mf.Growth(rate=0.4, recruit_weight=1, asymptotic_weight=5)
CURVE = mf.Steepness(steepness=0.75, unfished_biomass=4e6, weeks=[20, 21], lag=1)
UNFISHED = mf.Start(biomass=4e6, fishing_mortality=0)


def stock(name="cod", biomass=1e6, mortality=0.2, recruits=0.0, weeks=(52,), **fields):
    """Fish of 1 kg on even habitat, whose recruits do not depend on their spawners."""
    plain = {
        "habitat": np.ones((HEIGHT, WIDTH)),
        "diffusion": MIXED,
        "growth": mf.Growth(rate=0.3, recruit_weight=1, asymptotic_weight=1),
        "start": mf.Start(biomass=biomass),
        "recruitment": mf.BevertonHolt(
            maximum=recruits, half_saturation=1e-9, weeks=weeks, spawners="stock"
        ),
    }
    return mf.Population(name=name, natural_mortality=mortality, **plain | fields)


def bank(east_km, cell_km=CELL_KM):
    y, x = (np.indices((round(40 / cell_km), round(100 / cell_km))) + 0.5) * cell_km
    return 0.1 + np.exp(-((x - east_km) ** 2 + (y - 20) ** 2) / (2 * 20**2))


def cod(young=None, **fields):
    """A fuller stock, which grows, has juveniles and a steepness, and lives on a bank."""
    usual = {"habitat": bank(30), "diffusion": 300, "growth": GROWTH, "recruitment": CURVE}
    juveniles = mf.Juveniles(**YOUNG | (young or {}))
    return stock(mortality=0.3, **usual | {"start": UNFISHED, "juveniles": juveniles} | fields)


def seals(predation=0.2, **fields):
    """So many that they would cause this mortality on fish that are spread evenly."""
    usual = {"haul_outs": [(1, 1)], "foraging_range": 1e9, "preference": {"cod": 1}}
    return mf.Predator(numbers=400, search_rate=predation * AREA / 400, **usual | fields)


def fleet(rates, name="otter", vessels=20, behaviour="grounds", **fields):
    """Vessels that fish every day, and would cause these F in a full year on a mixed stock."""
    tows = vessels * TOWS_A_DAY * DAYS
    return mf.Fleet(
        name=name,
        vessels=vessels,
        catchability={population: f * AREA / tows for population, f in rates.items()},
        **{"fishing_days": 7, "tows_per_day": TOWS_A_DAY} | BEHAVIOURS[behaviour] | fields,
    )


def sea(populations, fleets=(), years=1, cell_km=CELL_KM, **fields):
    height, width = round(HEIGHT * CELL_KM / cell_km), round(WIDTH * CELL_KM / cell_km)
    return mf.Scenario(
        units="km",
        years=years,
        grid=mf.Grid(width=width, height=height, cell_km=cell_km),
        populations=populations,
        fleets=fleets,
        **{"prices": {each.name: 2 for each in populations}, "record": LEAN} | fields,
    )


def reserve(columns, **fields):
    """The westernmost columns of cells."""
    return mf.FixedClosure(boxes=[(0, columns - 1, 0, HEIGHT - 1)], **fields)


def last_year(table, **labels):
    """The one row of a table's last year that has these labels."""
    rows = table[table.year == table.year.max()]
    for column, label in labels.items():
        rows = rows[rows[column] == label]
    assert len(rows) == 1
    return rows.iloc[0]


def baranov(f, m, years=1.0):
    """The share of a stock that is caught."""
    return f / (f + m) * -np.expm1(-(f + m) * years)
