"""Score survey maps on years that they were not fitted to: python benchmarks/survey_maps.py FOLDER

FOLDER has survey_hauls.csv, with columns such as cod_kg, and bathymetry.csv for the Celtic Sea.
"""

import sys
import time
from pathlib import Path

import mixfish as mf

BOUNDS, CELL_KM = (-12, -2, 48, 54.5), 15
FITTED, TESTED = (2003, 2012), (2013, 2020)

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    grid = mf.geo.grid(BOUNDS, CELL_KM, folder / "bathymetry.csv")
    hauls = mf.read_hauls(folder / "survey_hauls.csv")
    for species in ("haddock", "whiting", "cod"):
        started = time.perf_counter()
        fitted = mf.geo.density(grid, hauls, species, years=FITTED)
        print(f"{fitted}\nThe fit took {time.perf_counter() - started:.1f} s")
        print(f"Deviance explained in {TESTED}: {fitted.score(hauls, years=TESTED):.0%}\n")
