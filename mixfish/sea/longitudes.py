"""Rings on the globe: across the date line, round a pole, and out of other projections."""

import numpy as np

from mixfish.common.errors import InputError, report
from mixfish.files.features import LONLAT, Part
from mixfish.sea.grid import transformer
from mixfish.sea.projection import measure_zone
from mixfish.sea.scanlines import measure_area, number_rings
from populations.base import Floats

Bounds = tuple[float, float, float, float]
FULL_TURN = 359.995  # some files stop a hair short of 180 degrees
STRAYING = 1e-5  # degrees, about a metre, by which an edge may leave its course
SWAPPED = "the latitude seems to be given first; give each corner as (longitude, latitude)"


def drop_repeats(ring: Floats) -> Floats:
    """A ring without corners that repeat the one before, or a last one that repeats the first."""
    return ring.compress((ring != np.concatenate([ring[1:], ring[:1]])).any(axis=1), axis=0)


def check_degrees(corners: Floats, name: str) -> None:
    """Refuse corners that cannot be longitude and latitude."""
    if (wrong := (abs(corners) > [720, 90 + 1e-6]).any(axis=1)).any():
        x, y = corners[wrong.argmax()]
        advice = 'if it is in a projection, give that, as crs="EPSG:32630" (is a .prj missing?)'
        if (abs(corners) <= [90, 360]).all():
            advice = SWAPPED
        raise InputError(f"{name}: the corner ({x:.10g}, {y:.10g}) is not in degrees; {advice}")


def seems_swapped(corners: Floats, bounds: Bounds) -> bool:
    """Whether far more of the corners' box would lie within the bounds with x and y swapped."""
    west, east, south, north = bounds
    half = (east - west) % 360 / 2

    def measure_overlap(lon: Floats, lat: Floats) -> float:
        lon = lon - west - half
        lon -= 360 * np.round((lon.min() + lon.max()) / 720)
        return float(np.ptp(lon.clip(-half, half)) * np.ptp(lat.clip(south, north)))

    x, y = corners.T
    return bool(abs(x).max() <= 90 and measure_overlap(y, x) > 5 * measure_overlap(x, y))


def note_long_edges(parts: list[Part]) -> list[str]:
    """A remark on the first edge that spans so many degrees that either way round may be meant."""
    for ring in (part[0] for part in parts if np.ptp(part[0][:, 0]) > 180):
        steps = abs(np.roll(ring[:, 0], -1) - ring[:, 0])
        if (doubts := (steps > 180) & (steps < 270)).any() and _unwrap_ring(ring) is not ring:
            first, second = np.roll(ring[:, 0], -doubts.argmax())[:2]
            return [
                f"the edge from longitude {first:g} to {second:g} is taken the short way round; "
                "for the long way, add a corner in its middle"
            ]
    return []


def unwrap_degrees(part: Part, name: str) -> Part:
    """As `unwrap_part`, with checks."""
    check_degrees(np.concatenate(part), name)
    for note in note_long_edges([part]):
        report(f"{name}: {note}")
    return unwrap_part(part)


def unwrap_part(part: Part) -> Part:
    """A polygon whose longitudes do not jump, with its holes on the same side of the date line."""
    outer, *holes = map(_unwrap_ring, part)
    middle = (outer[:, 0].min() + outer[:, 0].max()) / 2
    return [
        outer,
        *(h + np.array([360 * round((middle - h[:, 0].mean()) / 360), 0]) for h in holes),
    ]


def _unwrap_ring(ring: Floats) -> Floats:
    """Each edge goes the short way round, unless it is the side of a band around the Earth."""
    if np.ptp(ring[:, 0]) <= 180:
        return ring
    steps = np.roll(ring[:, 0], -1) - ring[:, 0]
    is_meridian = abs(steps) < 360 - FULL_TURN
    is_band = (abs(steps) > FULL_TURN) & np.roll(is_meridian, 1) & np.roll(is_meridian, -1)
    turns = np.where(is_band, 0, -np.round(steps / 360))
    if not turns.any():
        return ring
    if turns.sum() and abs(steps + 360 * turns)[turns != 0].max() > 90:
        return ring  # one long side of a wide polygon, whose other side has more corners
    ring = np.column_stack([ring[:, 0] + 360 * (turns.cumsum() - turns), ring[:, 1]])
    if not turns.sum():
        return ring
    # The ring goes round a pole, and holds all between itself and that pole.
    (lon, lat), pole = ring[0], np.copysign(90, ring[:, 1].mean())
    end = lon + 360 * turns.sum()
    return drop_repeats(np.vstack([ring, [(end, lat), (end, pole), (lon, pole)]]))


def convert_ring(ring: Floats, crs: str, name: str) -> Floats:
    """A ring in degrees, with enough corners that its edges stay straight in its own `crs`."""
    transform = transformer(crs, LONLAT).transform
    for _ in range(20):
        middles = (ring + np.roll(ring, -1, axis=0)) / 2
        degrees, halfway = (np.column_stack(transform(*each.T)) for each in (ring, middles))
        if not (known := np.isfinite(degrees).all(axis=1)).all():
            x, y = ring[known.argmin()]
            raise InputError(f"{name}: ({x:.10g}, {y:.10g}) is not on Earth; is its crs right?")
        halfway = np.where(np.isfinite(halfway), halfway, degrees)
        steps = (np.roll(degrees, -1, axis=0) - degrees + 180) % 360 - 180
        strays = abs((halfway - degrees - steps / 2 + 180) % 360 - 180)
        if not (split := np.flatnonzero(((strays > STRAYING) | (abs(steps) > 1)).any(axis=1))).size:
            break
        ring = np.insert(ring, split + 1, middles[split], axis=0)
    return degrees


def densify_ring(ring: Floats, longest: float) -> Floats:
    """A ring with its edges cut into pieces no longer than this."""
    closed = np.vstack([ring, ring[:1]])
    pieces = np.ceil(np.hypot(*np.diff(closed, axis=0).T) / longest).clip(1)
    ends = np.r_[0, pieces.cumsum()]
    return np.column_stack([np.interp(np.arange(ends[-1]), ends, axis) for axis in closed.T])


def repeat_ring(ring: Floats, west: float, east: float) -> list[Floats]:
    """A ring's copies, 360 degrees apart, that reach between two longitudes."""
    first, last = np.ceil((west - ring[:, 0].max()) / 360), (east - ring[:, 0].min()) // 360
    return [ring + np.array([360 * turn, 0]) for turn in np.arange(first, last + 1)]


def measure_km2(parts: list[Part]) -> float:
    """The area of the union of unwrapped parts, on the ellipsoid."""
    rings = [
        ring._replace(corners=copy)
        for ring in number_rings(parts)
        for copy in repeat_ring(ring.corners, -180, 180)
    ]
    return measure_area(rings, (-180, 180), stretch=measure_zone)


def format_area(area: float) -> str:
    """To three figures or more, for a message."""
    return f"{area:,.0f}" if area >= 100 else f"{area:.3g}"
