"""Outlines on a grid, against shapely's exact geometry and pyproj's areas."""

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mixfish as mf
from mixfish.sea.coverage import cover
from mixfish.sea.outlines import read_outline
from mixfish.sea.sub_squares import unpack_bits

PLANE = mf.Grid(width=6, height=5)
CELTIC = mf.geo.grid((-7, -3, 50, 52), 10)
QUICK = settings(max_examples=120, deadline=None, derandomize=True)


def box(west, south, east, north):
    return ((west, south), (east, south), (east, north), (west, north))


def lay(grid, *rings, side=None):
    return cover(grid, read_outline([[ring] for ring in rings]), side)


def count_cells(coverage):
    return unpack_bits(coverage.bits).sum() / 64


def measure_km2(ring):
    dense = shapely.segmentize(shapely.Polygon(ring), 0.01)
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(dense)[0]) / 1e6


def check_edge(coverage, shape, slack=0.0):
    """No point of a sub-square is more than an eighth of a cell on the wrong side."""
    closed = unpack_bits(coverage.bits)
    y, x = np.indices(closed.shape)
    shapely.prepare(shape)
    for up, across in np.ndindex(3, 3):
        px, py = (x + across / 2) / 8 - 0.5, (y + up / 2) / 8 - 0.5
        wrong = shapely.intersects_xy(shape, px, py) != closed
        distances = shapely.distance(shape.boundary, shapely.points(px[wrong], py[wrong]))
        assert distances.max(initial=0) <= 1 / 8 + 1e-9 + slack


def test_bits_count_from_the_south_west():
    expected = np.zeros(PLANE.shape, np.uint64)
    expected[1, 2] = 1 << (8 * 6 + 1) | 1 << (8 * 6 + 2)
    in_km = lay(PLANE, box(21.25, 17.5, 23.75, 18.75), side=10)
    in_cells = lay(PLANE, box(1.625, 1.25, 1.875, 1.375))
    for coverage in (in_km, in_cells):
        np.testing.assert_array_equal(coverage.bits, expected)
        assert (coverage.asked, coverage.notes) == (pytest.approx(2 / 64), ())
        assert coverage.rings[0].tolist() == [*map(list, box(1.625, 1.25, 1.875, 1.375))]
    assert lay(PLANE, box(1.625, 1.25, 1.875, 1.375)) is in_cells


@QUICK
@given(st.floats(10, 40), st.floats(10, 40), st.sampled_from([0, 45]) | st.floats(0, 90))
@example(15, 15, 0)  # each side covers only a fifth of its sub-squares
def test_a_farm_closes_its_own_area(x, y, turn):
    farm = shapely.affinity.rotate(shapely.box(x - 4, y - 4, x + 4, y + 4), turn)
    coverage = cover(PLANE, read_outline(farm), 10)
    assert 100 * count_cells(coverage) == pytest.approx(64, rel=0.05)
    assert (coverage.asked, coverage.notes) == (pytest.approx(0.64), ())
    check_edge(coverage, shapely.transform(farm, lambda km: km / 10 - 0.5))


@QUICK
@given(st.integers(0, 2**32), st.integers(1, 4))
def test_unions_with_holes_keep_their_edges_and_area(seed, count):
    rng, shapes = np.random.default_rng(seed), []
    for _ in range(count):
        turns = (np.arange(9) + rng.random(9)) * 2 * np.pi / 9
        star = rng.uniform(0.05, 2.5, (9, 1)) * np.c_[np.cos(turns), np.sin(turns)]
        middle = rng.uniform(0, 5, 2)
        shapes.append(shapely.Polygon(middle + star, [middle + star * rng.uniform(0.1, 0.9)]))
    coverage, union = cover(PLANE, read_outline(shapes)), shapely.union_all(shapes)
    check_edge(coverage, union)
    assert coverage.asked == pytest.approx(union.area, rel=1e-3)
    on_grid = union & shapely.box(-0.5, -0.5, 5.5, 4.5)
    assert count_cells(coverage) == pytest.approx(on_grid.area, abs=4 / 64)
    assert [shapely.LinearRing(ring).is_ccw for ring in coverage.rings] == [True, False] * count


def test_each_farm_matches_its_own_area():
    coverage = lay(PLANE, box(-0.4, -0.4, 0.4, 0.4), box(2.525, 2.525, 3.325, 3.325))
    closed = unpack_bits(coverage.bits)
    assert (closed[:16].sum(), closed[16:].sum()) == pytest.approx((41, 41), abs=1)


@pytest.mark.parametrize(
    ("bounds", "ring", "plain"),
    [
        ((-7, -3, 50, 52), box(353.5, 50.3, 356.5, 51.5), box(-6.5, 50.3, -3.5, 51.5)),
        ((-2, 2, 50, 52), box(359, 50.3, 1.5, 51.5), box(-1, 50.3, 1.5, 51.5)),
        ((177, -177, 52, 55), box(178, 53, -178, 54), box(178, 53, 182, 54)),
        ((10, 40, 76, 80), ((12, 77), (38, 77), (30, 79.5)), ((12, 77), (38, 77), (30, 79.5))),
    ],
)
def test_edges_are_straight_in_degrees(bounds, ring, plain):
    grid = mf.geo.grid(bounds, 20)
    coverage = lay(grid, ring)
    dense = shapely.segmentize(shapely.Polygon(plain), 0.01)
    check_edge(coverage, shapely.transform(dense, grid.to_cells, interleaved=False), 0.001)
    assert 400 * coverage.asked == pytest.approx(measure_km2(plain), rel=1e-5)
    assert (count_cells(coverage), coverage.notes) == (pytest.approx(coverage.asked, rel=1e-3), ())


@pytest.mark.parametrize("bounds", [(177, -177, 52, 55), (-3, 3, 52, 55)])
@pytest.mark.parametrize("west", [-180, 0])
def test_a_band_stays_a_band(bounds, west):
    grid = mf.geo.grid(bounds, 20)
    band = lay(grid, box(west, 53, west + 360, 54))
    local = lay(grid, box(bounds[0] - 9, 53, bounds[0] + 15, 54))
    assert count_cells(band) == pytest.approx(count_cells(local), abs=1 / 64)
    assert 400 * band.asked == pytest.approx(360 * measure_km2(box(0, 53, 1, 54)))
    assert "off the grid" in band.notes[0]


def test_a_ring_round_the_pole_holds_the_pole():
    grid = mf.geo.grid((-45, 45, 80, 90), 40)
    closed = unpack_bits(lay(grid, [(lon, 86) for lon in range(-170, 190, 20)]).bits)
    y, x = (np.indices(closed.shape) + 0.5) / 8 - 0.5
    lat = grid.to_lonlat(x, y)[1]
    assert closed[lat > 86.05].all()
    assert not closed[lat < 85.95].any()


def test_an_edge_that_could_go_either_way_is_noted():
    assert "from longitude -100 to 100" in lay(CELTIC, box(-100, 50, 100, 51)).notes[0]


def test_notes_give_the_area_that_is_not_closed():
    depth = np.full(PLANE.shape, 50.0)
    depth[:, 5] = 0
    rings = box(45, 0, 55, 10), box(-3, 20, 10, 30), box(90, 0, 95, 2), box(12, 22, 12.5, 22.4)
    coverage = lay(mf.Grid(width=6, height=5, depth=depth), *rings, side=10)
    off, land, small = coverage.notes
    assert "40 km² lie off the grid" in off
    assert "50 km² lie on land" in land
    assert "0.2 km² are in 1 part(s) too small" in small
    assert (count_cells(coverage), coverage.asked) == pytest.approx((1.5, 2.402))
    assert not coverage.bits[:, 5].any()


def test_latitude_first_and_metres_are_named():
    coverage = lay(CELTIC, box(50.5, -6, 51, -5))
    assert not coverage.bits.any()
    assert "latitude seems to be given first" in coverage.notes[0]
    with pytest.raises(mf.InputError, match="latitude seems to be given first"):
        lay(CELTIC, box(53, 176, 54, 178))
    with pytest.raises(mf.InputError, match=r"\(300000, 5600000\) is not in degrees.*crs="):
        lay(CELTIC, box(3e5, 56e5, 4e5, 57e5))
