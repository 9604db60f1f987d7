"""Made-up assessments whose truth is known, and a way to run their populations."""

import numpy as np
import pandas as pd

import mixfish as mf
from populations.per_recruit import stock_recruit_curve

RATE, FINAL_WEIGHT, FIRST_WEIGHT, M, UNFISHED_RECRUITS = 0.25, 8.0, 0.3, 0.3, 2e6
AGES = np.arange(1, 31)
WEIGHTS = FINAL_WEIGHT - (FINAL_WEIGHT - FIRST_WEIGHT) * np.exp(-RATE * (AGES - 1))
GROWTH = mf.Growth(rate=RATE, recruit_weight=WEIGHTS[1], asymptotic_weight=FINAL_WEIGHT)
UNFISHED_NUMBERS = UNFISHED_RECRUITS * np.exp(-M * (AGES - 1))
UNFISHED_BIOMASS = UNFISHED_NUMBERS[1:] @ WEIGHTS[1:]


def simulate_ages(steepness=0.6, sd=0.0, years=40, seed=1, selectivity=(0, 1), highest_f=0.6):
    """An age-structured stock from 1981, whose ages 2 and up spawn. F rises and falls again."""
    rng, numbers, rows = np.random.default_rng(seed), UNFISHED_NUMBERS.copy(), []
    selected = np.r_[selectivity, np.ones(len(AGES) - len(selectivity))]
    times = (np.arange(200) + 0.5)[:, None] / 200
    growing = FINAL_WEIGHT - (FINAL_WEIGHT - WEIGHTS) * np.exp(-RATE * times)
    for year in range(years):
        f = selected * (0.05 + highest_f * np.sin(np.pi * year / 40) ** 2)
        dying = f * numbers * np.exp(-(f + M) * times)
        caught, mass = dying.mean(axis=0), (dying * growing).mean(axis=0)
        columns = {
            "year": 1981 + year,
            "age": AGES,
            "numbers_thousands": numbers / 1000,
            "weight_kg": WEIGHTS,
            "catch_thousands": caught / 1000,
            "catch_weight_kg": mass / np.maximum(caught, 1e-300),
            "M": M,
            "F": f,
            "maturity": 1.0 * (AGES >= 2),
        }
        rows.append(pd.DataFrame(columns))
        left = numbers[1:] @ WEIGHTS[1:] / UNFISHED_BIOMASS
        share = 0.8 * steepness * left / (0.2 * (1 - steepness) + (steepness - 0.2) * left)
        recruits = UNFISHED_RECRUITS * share * rng.lognormal(-(sd**2) / 2, sd)
        numbers = np.r_[recruits, (numbers * np.exp(-f - M))[:-1]]
    return pd.concat(rows, ignore_index=True)


def sum_by_year(ages):
    """The yearly table that an assessment of such a stock would publish."""
    adults, young = ages[ages["age"] >= 2], ages[ages["age"] == 1].set_index("year")
    columns = {
        "ssb_t": (adults["numbers_thousands"] * adults["weight_kg"]).groupby(adults["year"]).sum(),
        "fbar": adults.groupby("year")["F"].mean(),
        "recruits_thousands": young["numbers_thousands"],
        "recruit_age": 1,
        "catch_t": (ages["catch_thousands"] * ages["catch_weight_kg"]).groupby(ages["year"]).sum(),
    }
    return pd.DataFrame(columns).reset_index()


def run_with_f(population, fishing):
    """Run one cell with F, by calendar year, added to M. Returns the biomass on each 1 January."""
    deaths = {year: population.natural_mortality + f for year, f in fishing.items()}
    changes = {"natural_mortality": deaths, "habitat": mf.ArrayHabitat(values=[[1.0]])}
    # The curve is fixed first, since one stated by its steepness would take the new M as natural.
    curve = stock_recruit_curve(population)
    scenario = mf.Scenario(
        years=len(fishing),
        start_year=int(fishing.index[0]),
        grid=mf.Grid(width=1, height=1),
        populations=[mf.Population(**dict(population) | changes | {"recruitment": curve})],
    )
    return pd.Series(mf.run(scenario).annual["biomass"].to_numpy(), fishing.index)


def measure_error(biomass, truth):
    return np.sqrt(np.mean(np.log(biomass / truth) ** 2))
