"""The fleets' patterns beside their controls, over seeds: python -m benchmarks.patterns [SEEDS]"""

import sys

import numpy as np

from tests.fleets.patterns import PATTERNS

if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1] if len(sys.argv) > 1 else 8))
    for pattern, holds in PATTERNS.items():
        measures = np.array([pattern(seed) for seed in seeds], float)
        ours, control = (f"{m.mean():.3g} ({m.min():.3g} to {m.max():.3g})" for m in measures.T)
        passed = sum(holds(*pair) for pair in measures)
        print(f"{pattern.__name__:24} {ours:26} {control:26} {passed} of {len(seeds)} seeds")
