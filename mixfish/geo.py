"""Real seas: from users' files to a grid, and to maps and places on it. Needs the `geo` extra."""

from mixfish.exchange.logbook_closure import closure_from_logbook
from mixfish.observations.density import DensityMap, density
from mixfish.observations.effort_map import EffortMap, effort
from mixfish.sea.fields import grid, raster, temperature
from mixfish.sea.outlines import read_outline
from mixfish.sea.shapes import area, areas, port

__all__ = [
    "DensityMap",
    "EffortMap",
    "area",
    "areas",
    "closure_from_logbook",
    "density",
    "effort",
    "grid",
    "port",
    "raster",
    "read_outline",
    "temperature",
]
