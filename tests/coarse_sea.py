"""A small shelf on 12 km cells, with the best tenth of its cod ground closed."""

import numpy as np

import mixfish as mf


def _stock(name, depth, mortality, growth, movement):
    parts = [mf.DepthHabitat(preferred=depth, spread=35), mf.MaternHabitat(mean=1.5, scale=25)]
    curve = {"maximum": 1, "half_saturation": 1, "spawners": "stock", "lag": 1, "year_sd": 0.3}
    return mf.Population(
        name=name,
        habitat=mf.ProductHabitat(parts=parts),
        natural_mortality=mortality,
        growth=mf.Growth(rate=growth[0], recruit_weight=growth[1], asymptotic_weight=growth[2]),
        recruitment=mf.BevertonHolt(weeks=[20], **curve),
        start=mf.Start(biomass=1),
        **movement,
    )


def coarse_study(vessels="learning", factor=1, replicates=3, diffusion=True):
    """Without diffusion, fish make the published move. `factor` splits the cells."""
    y, x = 2 * np.indices((12, 15)) + 0.5
    cod, plaice = ({"diffusion": d} if diffusion else {"movement_decay": 0.3} for d in (100, 870))
    sea = mf.Scenario(
        years=20,
        units="km",
        grid=mf.Grid(width=15, height=12, cell_km=12, depth=(135 - 5 * x + y / 2).clip(0)),
        prices={"cod": 3, "plaice": 2},
        populations=[
            _stock("cod", 85, 0.25, (0.3, 1, 9), cod),
            _stock("plaice", 40, 0.15, (0.2, 0.3, 1.3), plaice),
        ],
    )
    sea = mf.Twin(sea, "cod").tuned(unfished_biomass=1.2e7, f_msy=0.25)
    sea = mf.Twin(sea, "plaice").tuned(unfished_biomass=1.5e7, f_msy=0.2)
    choices = {
        "learning": {
            "search": mf.Search(short_step=8, long_step=30),
            "learning": mf.Learning(ceiling=0.6, delay=3, rate=3, friends=2),
        },
        "grounds": {"grounds": mf.Grounds(step=8)},
    }
    fleet = mf.Fleet(
        name="trawlers",
        vessels=10,
        port=(13, 6),
        catchability={"cod": 0.2, "plaice": 0.15},
        fuel_cost=5,
        trips=mf.Trips(speed=16, tow_hours=4, hold=10_000, max_days=5, rest_hours=60),
        economics=mf.Economics(tow_cost=100, fixed_cost=1e5),
        **choices[vessels],
    )
    habitat = mf.Model(sea).habitat[0]
    best = habitat >= np.quantile(habitat[sea.grid.sea], 0.9)
    sea = sea.replace(fleets=fleet, closures=mf.FixedClosure(name="box", cells=best, first_year=11))
    sea = sea.with_finer_grid(factor)
    return mf.Study(
        scenario=sea.replace(closures=[]),
        closures=sea.closures,
        after=(16, 20),
        replicates=replicates,
    )
