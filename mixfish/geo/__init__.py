"""Real seas: from users' files to a grid, and to maps and places on it. Needs the `geo` extra."""

from mixfish.geo.fields import grid, raster, temperature
from mixfish.geo.logbooks import closure_from_logbook
from mixfish.geo.shapes import area, areas, port

__all__ = ["area", "areas", "closure_from_logbook", "grid", "port", "raster", "temperature"]
