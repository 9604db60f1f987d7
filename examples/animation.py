"""The same coast with and without a closure, side by side. Writes tracks.gif."""

import mixfish as mf

open_sea = mf.preset("shelf").replace(name="Open sea", years=3)
box = mf.FixedClosure(boxes=[(27, 43, 18, 36)], first_year=3)
closed_sea = open_sea.replace(name="Near grounds closed", closures=[box])

clip = mf.animate(mf.run(open_sea), beside=mf.run(closed_sea), week=20, duration=1, speed=0.7)
clip.save("tracks.gif", overwrite=True)
