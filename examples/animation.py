"""The same sea with and without a closure, side by side. Writes tracks.gif."""

import mixfish as mf

open_sea = mf.preset("demo").replace({"fleets.*.learning.ceiling": 0.15}, name="Open sea", years=3)
hotspot = mf.HotspotClosure(
    protect="cod",
    source="truth",
    period="monthly",
    resolution=2,
    rolling_years=1,
    first_year=3,
    share=0.1,
)
closed_sea = open_sea.replace(name="Cod hotspots closed", closures=[hotspot])

clip = mf.animate(
    mf.run(open_sea), beside=mf.run(closed_sea), population="cod", week=12, duration=4
)
clip.save("tracks.gif", overwrite=True)
