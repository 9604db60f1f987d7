"""The projection of every real sea: Lambert's azimuthal equal-area, on the WGS 84 ellipsoid.

It is written out here so that a real sea runs, saves and draws without the `geo` extra. The
equations are those of Snyder (1987), Map Projections: A Working Manual, chapter 24.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from populations.base import Floats

SEMI_MAJOR_AXIS, INVERSE_FLATTENING = 6_378_137.0, 298.257223563
E2 = (2 - 1 / INVERSE_FLATTENING) / INVERSE_FLATTENING  # the eccentricity, squared
E = math.sqrt(E2)


def _zone_area(sine: Any) -> Any:
    """Snyder's q: the area between the equator and a latitude, from that latitude's sine."""
    return (1 - E2) * (sine / (1 - E2 * sine**2) + np.arctanh(E * sine) / E)


POLE = float(_zone_area(1.0))
RADIUS = SEMI_MAJOR_AXIS * math.sqrt(POLE / 2)  # of the sphere with the same area


def _on_sphere(lat: ArrayLike) -> tuple[Any, Any]:
    """The sine and cosine of the authalic latitude."""
    sine = np.clip(_zone_area(np.sin(np.radians(lat))) / POLE, -1, 1)
    return sine, np.sqrt(1 - sine**2)


def measure_zone(lat: Floats) -> Floats:
    """The area of one degree of longitude, from the equator to a latitude [km²]."""
    return np.asarray(math.radians(1) * (RADIUS / 1000) ** 2 * _on_sphere(lat)[0])


def _on_ellipsoid(sine: Floats) -> Floats:
    """The latitude in degrees, from the sine of the authalic one, by Newton's method."""
    guess = sine
    for _ in range(4):
        guess = guess + (POLE * sine - _zone_area(guess)) * (1 - E2 * guess**2) ** 2 / (2 - 2 * E2)
    return np.asarray(np.degrees(np.arcsin(np.clip(guess, -1, 1))))


class Projection(NamedTuple):
    """The projection about one centre, in degrees."""

    lon: float
    lat: float

    @property
    def proj_string(self) -> str:
        """Its name for PROJ."""
        return f"+proj=laea +lat_0={self.lat!r} +lon_0={self.lon!r} +datum=WGS84 +units=m"

    def _centre(self) -> tuple[float, float, float]:
        """The centre's authalic sine and cosine, and the stretch that makes it true to scale."""
        (sine, cosine), lat = _on_sphere(self.lat), math.radians(self.lat)
        parallel = SEMI_MAJOR_AXIS * math.cos(lat) / math.sqrt(1 - E2 * math.sin(lat) ** 2)
        return sine, cosine, parallel / (RADIUS * cosine)

    def to_metres(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Eastings and northings. They are infinite beyond the poles, and opposite the centre."""
        sine_0, cosine_0, stretch = self._centre()
        lat = np.asarray(lat, float)
        with np.errstate(divide="ignore", invalid="ignore"):
            (sine, cosine), turn = _on_sphere(lat), np.radians(np.asarray(lon, float) - self.lon)
            nearness = 1 + sine_0 * sine + cosine_0 * cosine * np.cos(turn)  # 0 at the antipode
            scale = RADIUS * np.sqrt(2 / nearness)
            east = scale * stretch * cosine * np.sin(turn)
            north = scale / stretch * (cosine_0 * sine - sine_0 * cosine * np.cos(turn))
        nowhere = (abs(lat) > 90) | (nearness < 1e-9)
        return np.where(nowhere, np.inf, east), np.where(nowhere, np.inf, north)

    def to_degrees(self, east: ArrayLike, north: ArrayLike) -> tuple[Floats, Floats]:
        """Longitudes, from -180 to 180, and latitudes."""
        sine_0, cosine_0, stretch = self._centre()
        x, y = np.asarray(east) / (stretch * RADIUS), np.asarray(north) * (stretch / RADIUS)
        # The arc from the centre has the chord hypot(x, y), on a sphere of radius 1.
        with np.errstate(invalid="ignore"):
            cosine, sine_per_chord = 1 - (x**2 + y**2) / 2, np.sqrt(1 - (x**2 + y**2) / 4)
        turn = np.arctan2(x * sine_per_chord, cosine_0 * cosine - y * sine_0 * sine_per_chord)
        lon = self.lon + np.degrees(turn)
        lat = _on_ellipsoid(cosine * sine_0 + y * sine_per_chord * cosine_0)
        return np.asarray(lon - 360 * np.round(lon / 360)), lat

    def cf_attributes(self) -> dict[str, Any]:
        """Those of a NetCDF file's grid mapping."""
        wkt = (
            'PROJCS["Lambert azimuthal equal-area",GEOGCS["WGS 84",DATUM["WGS_1984",'
            f'SPHEROID["WGS 84",{SEMI_MAJOR_AXIS:.0f},{INVERSE_FLATTENING}]],PRIMEM["Greenwich",0],'
            'UNIT["degree",0.0174532925199433]],PROJECTION["Lambert_Azimuthal_Equal_Area"],'
            f'PARAMETER["latitude_of_center",{self.lat!r}],'
            f'PARAMETER["longitude_of_center",{self.lon!r}],PARAMETER["false_easting",0],'
            'PARAMETER["false_northing",0],UNIT["metre",1],'
            'AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
        )
        return {
            "crs_wkt": wkt,
            "grid_mapping_name": "lambert_azimuthal_equal_area",
            "latitude_of_projection_origin": self.lat,
            "longitude_of_projection_origin": self.lon,
            "false_easting": 0.0,
            "false_northing": 0.0,
            "semi_major_axis": SEMI_MAJOR_AXIS,
            "inverse_flattening": INVERSE_FLATTENING,
            "longitude_of_prime_meridian": 0.0,
        }
