"""Where to close 8% of the Celtic Sea for cod, with real trips. Writes the folder celtic_design.

The search is small, so that it takes a minute. Use the default budget for a real question.
"""

import runpy
from pathlib import Path

import mixfish as mf

here = Path(__file__).parent
sea = runpy.run_path(str(here / "celtic_sea.py"))["celtic_sea"](here / "celtic_coast.asc")
design = mf.Design(
    name="Celtic Sea cod (illustrative biology)",
    scenario=sea.replace(closures=[], years=9),
    first_year=5,
    share=0.08,
    maximise=["biomass.cod", "revenue"],  # free entry keeps profit near 0, where a % misleads
    candidates=16,
    search_seeds=1,
    fresh_seeds=4,
    front_size=2,
)
found = mf.design_closure(design, out="celtic_design", progress=True)  # with closures.geojson
print(found)
mf.plot.front(found).savefig("celtic_design.png", dpi=90)
found.report("celtic_design.html", overwrite=True)
