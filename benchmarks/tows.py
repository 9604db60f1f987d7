"""A tow of a vessel with grounds against one that learns: python benchmarks/tows.py

Each time is that of a run less that of the same run with no fleets, so it includes the weekly
planning. Let nothing else run meanwhile.
"""

import time

import numpy as np

import mixfish as mf

ROUNDS = 7


def seconds_and_tows(scenario: mf.Scenario) -> tuple[float, int]:
    started = time.process_time()
    tows = mf.run(scenario).fleets["tows"].sum()
    return time.process_time() - started, tows


def microseconds_a_tow(scenario: mf.Scenario) -> float:
    (busy, tows), (idle, _) = map(seconds_and_tows, (scenario, scenario.replace(fleets=[])))
    return 1e6 * (busy - idle) / tows


if __name__ == "__main__":
    shelf = mf.preset("shelf").replace({"record.*": "none", "fleets.*.economics": None}, quotas=[])
    weaker = {"fleets.*.vessels": 50, "fleets.*.catchability": dict.fromkeys(shelf.prices, 0.03)}
    habit = {"fleets.*.grounds": mf.Grounds(step=8), "fleets.*.search": {}, "fleets.*.learning": {}}
    for name, trips in {"trips in real time": {}, "weekly trips": {"fleets.*.trips": None}}.items():
        pair = [shelf.replace(weaker | trips | own) for own in ({}, habit)]
        costs = np.array([[microseconds_a_tow(each) for each in pair] for _ in range(ROUNDS + 1)])[
            1:
        ]
        learning, grounds = np.median(costs, axis=0)
        ratio = np.median(costs[:, 1] / costs[:, 0])
        print(f"{name}: learning {learning:.2f} µs, grounds {grounds:.2f} µs, ratio {ratio:.2f}")
