"""Calibrating `celtic_sea`, and a study on it: python benchmarks/celtic_calibration.py [FOLDER]

It uses two workers. Let nothing else run meanwhile.
"""

import sys
import tempfile
import time
from pathlib import Path

import mixfish as mf

CELTIC_DEEP = [(-7.0, 51.0), (-6.0, 51.0), (-6.0, 51.7), (-7.0, 51.7)]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, started = Path(sys.argv[1] if sys.argv[1:] else scratch), time.perf_counter()
        ensemble = mf.calibrate("celtic_sea", out=folder / "fit", workers=2)
        fitted = time.perf_counter()
        box = mf.FixedClosure(name="Celtic Deep", polygon=CELTIC_DEEP, first_year=2017)
        study = mf.Study(scenario=ensemble, closures=box, after=(2020, 2022), replicates=50)
        print(ensemble, mf.run_experiment(study, out=folder / "study", workers=2), sep="\n\n")
        print(f"\nCalibration {fitted - started:.0f} s, study {time.perf_counter() - fitted:.0f} s")
