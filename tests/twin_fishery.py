"""A twin experiment: draw a true fishery from the priors, observe it, and try to find it again."""

import warnings

import numpy as np
import pandas as pd

import mixfish as mf

SEEN, YEARS = 6, 10
PRIORS = {
    "populations.cod.size": mf.LogNormal(sd=0.5),
    "populations.plaice.size": mf.LogNormal(sd=0.5),
    "populations.cod.depletion": mf.Uniform(0.2, 0.7),
    "populations.cod.natural_mortality": mf.LogNormal(sd=0.3),
    "populations.cod.recruitment.steepness": mf.Uniform(0.55, 0.95),
    "populations.cod.diffusion": mf.LogNormal(sd=0.7),
    "populations.plaice.diffusion": mf.LogNormal(sd=0.7),
    "fleets.otter.catchability.cod": mf.LogNormal(sd=0.5),
    "fleets.otter.catchability.plaice": mf.LogNormal(sd=0.5),
    "fleets.otter.effort": mf.LogNormal(sd=0.12),
    "fleets.otter.grounds.response": mf.Uniform(0.5, 4),
    "fleets.otter.fuel_cost": mf.LogNormal(sd=0.4),
}
EFFECTS = [("biomass", "cod"), ("biomass", "plaice"), ("profit_share_of_revenue", "otter")]


def fishery(cod_bank=(65, 85), cells=20):
    """Two banks on a sea of 120 km."""
    y, x = (np.indices((cells, cells)) + 0.5) * 120 / cells

    def stock(name, bank, biomass, diffusion):
        return mf.Population(
            name=name,
            habitat=0.05 + np.exp(-((x - bank[0]) ** 2 + (y - bank[1]) ** 2) / 30**2),
            diffusion=diffusion,
            natural_mortality=0.25,
            start=mf.Start(biomass=0.5 * biomass, fishing_mortality=0.2),
            growth=mf.Growth(rate=0.3, recruit_weight=0.6, asymptotic_weight=5),
            recruitment=mf.Steepness(
                steepness=0.75, unfished_biomass=biomass, weeks=[20], lag=1, year_sd=0.2
            ),
        )

    otter = mf.Fleet(
        name="otter",
        vessels=5,
        tows_per_day=2,
        port=(0, 0),
        catchability={"cod": 1.0, "plaice": 0.8},
        fuel_cost=20,
        grounds=mf.Grounds(response=2, step=10),
    )
    return mf.Scenario(
        name="twin",
        years=YEARS,
        units="km",
        grid=mf.Grid(width=cells, height=cells, cell_km=120 / cells),
        populations=[stock("cod", cod_bank, 1e7, 500), stock("plaice", (40, 35), 1e7, 200)],
        prices={"cod": 3, "plaice": 2},
        fleets=[otter],
    )


def observe(result, rng):
    """Yearly totals with noise, an assessment with a lasting error, and a map of effort."""
    annual, fleets = (table[table["year"] <= SEEN] for table in (result.annual, result.fleets))
    series = [("catch", n, rows["catch"], 0.1, 0.0) for n, rows in annual.groupby("population")]
    series += [
        ("biomass", n, rows["biomass"], 0.2, 0.1) for n, rows in annual.groupby("population")
    ]
    series.append(("days_at_sea", "otter", fleets["days_at_sea"], 0.05, 0.0))
    rows = []
    for measure, name, values, cv, shared in series:
        errors = rng.normal(0, np.log1p(cv**2) ** 0.5, SEEN) + rng.normal(
            0, np.log1p(shared**2) ** 0.5
        )
        rows += [
            (measure, name, y + 1, v, cv, shared) for y, v in enumerate(values * np.exp(errors))
        ]
    table = pd.DataFrame(rows, columns=["measure", "name", "year", "value", "cv", "shared_cv"])
    years = list(range(SEEN - 2, SEEN + 1))
    tows = result.read_effort(years).sum(["year", "fleet"]).to_numpy()
    side = len(tows) // 4  # the error of the map is shared within squares of 30 km
    tows = tows * np.kron(rng.lognormal(0, 0.15, (4, 4)), np.ones((side, side)))
    return [
        table,
        mf.ObservedMap(measure="effort", name="otter", values=tows, years=years, cv=0.15),
    ]


def estimate_effects(scenario, replicates, seed=1):
    """By effect, the `change`, `low` and `high` in percent, of closing the cod bank."""
    corners = [(45, 65), (85, 65), (85, 105), (45, 105)]
    box = mf.FixedClosure(name="box", polygon=corners, first_year=SEEN + 1)
    study = mf.Study(scenario=scenario).replace({"scenario.years": YEARS}, seed=seed)
    study = study.replace(closures=box, replicates=replicates)
    effects = (
        mf.run_experiment(study, workers=1).effects.set_index(["measure", "name"]).loc[EFFECTS]
    )
    return pd.DataFrame(
        {n: effects[f"{n}_pct"].fillna(effects[n]) for n in ("change", "low", "high")}
    )


def draw_truth(sea, number):
    """Its parameters, its scenario, and what is observed of it."""
    truths = mf.calibrate(sea, None, PRIORS, members=2, seed=1000 + number)
    truth = truths.member(1)
    observed = observe(mf.run(truth, seed=1000 + number), np.random.default_rng(number))
    return truths.parameters.loc[1], truth, observed


def fit(sea, observed, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the observations conflict")
        return mf.calibrate(sea.replace(years=SEEN), observed, PRIORS, workers=1, **options)


def try_truth(number, members=200, replicates=60, cells=20):
    """A row for each parameter and effect, with its `true` value and its interval."""
    sea = fishery(cells=cells)
    parameters, truth, observed = draw_truth(sea, number)
    ensemble = fit(sea, observed, members=members, seed=number)
    summary = ensemble.summary.set_index("parameter").assign(true=parameters, kind="parameter")
    effects = estimate_effects(ensemble, replicates)
    effects = effects.assign(
        true=estimate_effects(truth, 1, 1000 + number)["change"], kind="effect"
    )
    effects.index = [" of ".join(effect) for effect in EFFECTS]
    table = pd.concat([summary, effects])[
        ["kind", "true", "low", "high", "prior_low", "prior_high"]
    ]
    return table.assign(truth=number, conflict=ensemble.conflict_p < 0.01)
