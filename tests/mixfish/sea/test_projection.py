"""Our own projection, against PROJ."""

import numpy as np
import pyproj
from hypothesis import given
from hypothesis import strategies as st

from mixfish.sea.projection import Projection

centres = st.builds(Projection, st.floats(-180, 180), st.integers(-850, 850).map(lambda n: n / 10))


@given(centres, st.integers(0, 99))
def test_it_agrees_with_proj_both_ways(projection, seed):
    east, north = np.random.default_rng(seed).uniform(-4e5, 4e5, (2, 50))
    east[0] = north[0] = 0
    lon, lat = projection.to_degrees(east, north)
    assert (abs(lon) <= 180).all()
    proj = pyproj.Transformer.from_crs(4326, projection.proj_string, always_xy=True)
    np.testing.assert_allclose(proj.transform(lon, lat), [east, north], atol=1e-3)
    np.testing.assert_allclose(projection.to_metres(lon + 360, lat), [east, north], atol=1e-3)


def test_both_descriptions_in_a_netcdf_file_give_the_same_projection():
    projection = Projection(-6.75, 51.25)
    attributes = projection.cf_attributes()
    for crs in (pyproj.CRS(attributes.pop("crs_wkt")), pyproj.CRS.from_cf(attributes)):
        proj = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        np.testing.assert_allclose(proj.transform(-2, 54), projection.to_metres(-2, 54), atol=1e-3)


def test_a_place_that_is_not_on_earth_is_nowhere():
    east, north = Projection(0, 50).to_metres([0, np.nan, 180], [95, 50, -50])
    assert not (np.hypot(east, north) < 1e7).any()
