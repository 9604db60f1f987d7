"""One closure on cells of four sizes, for both kinds of vessel: python benchmarks/closure_cells.py

The fishery is that of `tests/coarse_sea.py`. It prints the table of docs/validation.md.
"""

import sys
from pathlib import Path

import mixfish as mf

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.coarse_sea import coarse_study

if __name__ == "__main__":
    for vessels in ("learning", "grounds"):
        for factor in (1, 2, 4, 6):
            study = coarse_study(vessels, factor, replicates=8)
            effects = mf.run_experiment(study).effects.set_index(["measure", "name"]).sort_index()
            cod, revenue = effects.loc["biomass", "cod"], effects.loc["revenue", "trawlers"]
            print(
                f"{vessels}, {study.scenario.grid.cell_km:g} km:",
                *(
                    "{measure} {change_pct:+.1f} ({low_pct:+.1f} to {high_pct:+.1f})".format(
                        measure=name, **row
                    )
                    for name, row in (("cod", cod), ("revenue", revenue))
                ),
                flush=True,
            )
