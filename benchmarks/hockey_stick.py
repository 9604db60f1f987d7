"""The hockey stick in closed loop, against true MSY: python -m benchmarks.hockey_stick"""

import warnings

import pandas as pd

import mixfish as mf

SEEDS = range(101, 107)
NOISY_SURVEY = {"surveys.survey.error_sd": 1.0}
CASES = [  # the preset, the stock, its first depletion (else the preset's), and other changes
    ("demo", "cod", 1.0, {}),
    ("demo", "cod", None, {}),
    ("demo", "cod", None, NOISY_SURVEY),
    ("demo", "haddock", None, {}),
    ("demo", "plaice", None, {}),
    ("shelf", "cod", 0.2, {}),
]


def judge(scenario, name, stick, true) -> str:
    """The share of fits that failed, and B and F over those at MSY in the last ten years."""
    quota = mf.Quota(population=name, procedure=stick, first_year=19, landing_obligation=True)
    runs = [mf.run(scenario.replace(quotas=[quota]), seed=seed) for seed in SEEDS]
    failed = (pd.concat(run.advice for run in runs)["status"] == "failed").mean()
    end = pd.concat(run.annual for run in runs).query("population == @name and year > 26")
    b, f = end["biomass"].mean() / true["b_msy"], end["fishing_mortality"].mean() / true["f_msy"]
    return f"{failed:.0%}, {b:.2f}, {f:.2f}"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "quotas")
    for preset, name, depletion, changes in CASES:
        scenario = mf.preset(preset).replace({"record.*": "none"} | changes, years=36)
        true = mf.find_msy(scenario).set_index("population").loc[name]
        start = scenario.populations[scenario.population_names.index(name)].start.biomass
        depletion = depletion or start / true["unfished"]
        scenario = scenario.replace(
            {f"populations.{name}.start.biomass": depletion * true["unfished"]}
        )
        sticks = [
            mf.HockeyStick(),
            mf.HockeyStick(initial_depletion=1),
            mf.HockeyStick(model="schaefer"),
        ]
        found = (judge(scenario, name, stick, true) for stick in sticks)
        print(preset, name, changes, f"{depletion:.2f}", *found, sep=" | ", flush=True)
