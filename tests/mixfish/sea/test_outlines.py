"""Polygons from corners, text, tables and Python's objects."""

import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import mixfish as mf
from mixfish.files.angles import parse_angle
from mixfish.sea.outlines import read_outline
from tests.support import ROOT

WEST = ((-6.5, 50.25), (-5.5, 50.25), (-5.5, 51.0), (-6.5, 51.0))
EAST = ((-5.0, 51.0), (-4.0, 51.0), (-4.0, 51.75))
BOTH = ((WEST,), (EAST,))
ROWS = [("West", n, *c) for n, c in enumerate(WEST, 1)] + [
    ("East", n, *c) for n, c in enumerate(EAST, 1)
]


def write_rows(header, form, rows=ROWS):
    lines = [
        form.format(name=name, n=n, x=x, y=y, w=-x, first=name if n == 1 else "", **split(x, y))
        for name, n, x, y in rows
    ]
    return "\n".join([header, *lines])


def split(x, y):
    return {"xd": int(-x), "xm": -x % 1 * 60, "yd": int(y), "ym": y % 1 * 60}


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *[(text, 50.5125) for text in ("50°30.75\u2032 N", "50° 30' 45\" N", "N 50 30.75")],
        *[(text, 50.5125) for text in ("50-30-45N", "50:30:45", "50d30m45s", "503045N")],
        *[(text, 50.5125) for text in ("50º30,75\u2019n", "50°30'.75N", "5030.75N", "50.5125°")],
        *[(text, -0.5) for text in ("-0°30'", "0°30'00''S", "00030W", "0 deg 30 min West")],
    ],
)
def test_angles_as_they_are_written(text, degrees):
    assert parse_angle(text)[0] == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("corner", "message"),
    [
        (("6°60'W", "50N"), "corner 1: .*6°60.* under 60"),
        (("-6°W", "50N"), "not both"),
        (("6.5°30'W", "50N"), "decimals only in the last"),
        (("6°N", "50°N"), "one longitude"),
        (("6°O", "50°N"), "should be a number, or degrees"),
        (("6°W", "95°N"), "at most 90"),
        ((np.nan, 50), "finite"),
        ((1, 2, 3), "should be a pair"),
    ],
)
def test_a_wrong_corner_is_named(corner, message):
    with pytest.raises(mf.InputError, match=message):
        read_outline([corner, *WEST[1:]])


def test_every_kind_of_object_gives_the_same_outline():
    shapes = [shapely.Polygon(WEST), shapely.Polygon(EAST)]
    texts = ["51°N 5°W", "N51 W4", "51°45'N, 004°00'W"]
    for source in (
        [WEST, EAST],
        [np.array(WEST), [*EAST, EAST[0]]],
        [WEST, texts],
        [shapes[0], "\n".join(texts)],
        [WEST, [("51N", "5W"), ("4W", "51N"), ("-4", "51.75")]],
        shapely.MultiPolygon(shapes),
        shapely.GeometryCollection(shapes).__geo_interface__,
        shapely.MultiPolygon(shapes).wkt,
        pd.DataFrame(ROWS, columns=["name", "point", "lon", "lat"]),
    ):
        outline = read_outline(source)
        assert outline == BOTH
        assert type(outline[1][0][0][0]) is float


def test_an_outline_comes_back_unchanged_and_in_silence():
    crossed = (((0.0, 0.0), (300.0, 9.0), (300.0, 0.0), (0.0, 9.0), (0.0, 0.0)),)
    assert read_outline(json.loads(json.dumps([crossed]))) == (crossed,)


def test_only_sure_degrees_are_unwrapped():
    ring = ((10.0, 5.0), (350.0, 5.0), (350.0, 60.0), (10.0, 60.0))
    for source in (ring, shapely.Polygon(ring).wkt, pd.DataFrame(ring, columns=["x", "y"])):
        assert read_outline(source) == ((ring,),)
    short = ((((10, 5), (-10, 5), (-10, 60), (10, 60)),),)
    assert read_outline(ring, crs="EPSG:4326") == short
    assert read_outline(pd.DataFrame(ring, columns=["lon", "lat"])) == short
    with pytest.warns(UserWarning, match="from longitude -100 to 100 is taken the short way"):
        read_outline([(-100, 0), (100, 0), (100, 9), (-100, 9)], crs="EPSG:4326")


def test_a_geodataframe_brings_its_projection_and_fields():
    square = shapely.box(3e5, 56e5, 4e5, 57e5)
    features = [
        {"type": "Feature", "properties": {"id": n}, "geometry": shape.__geo_interface__}
        for n, shape in enumerate([shapely.box(0, 0, 9, 9), square])
    ]
    frame = SimpleNamespace(
        crs=pyproj.CRS(32630), __geo_interface__={"type": "FeatureCollection", "features": features}
    )
    ((ring,),) = read_outline(frame, where={"id": 1})
    back = pyproj.Transformer.from_crs(4326, 32630, always_xy=True).transform
    dense = shapely.segmentize(shapely.Polygon(ring), 0.005)
    assert shapely.transform(dense, back, interleaved=False).hausdorff_distance(square) < 2


def test_corners_that_cross_are_warned_of():
    for ring in (
        [(0, 0), (2, 0), (0, 2), (2, 2)],
        [(0, 0), (1, 1), (2, 2), (2, 0), (1, 1), (0, 2)],
    ):
        with pytest.warns(UserWarning, match=r"cross one another .* \(0, 0\)"):
            read_outline(ring)
    read_outline([(176, 54), (179, 53), (-172, 54), (-172, 58), (179, 55), (176, 58)])
    with pytest.raises(mf.InputError, match="enclose no area"):
        read_outline([(0, 0), (1, 1), (3, 3)])


@pytest.mark.parametrize(
    "text",
    [
        write_rows(
            "Latitude, longitude of the sites\n\nSite;Lat_dd;Lon_dd", "{name};{y};{x}"
        ).replace(".", ","),
        write_rows("Name,Point,Latitude (N),Longitude (W)", "{first},{n},{y},{w}"),
        write_rows("Point\tLatitude\tLongitude", "{n}\t{yd}°{ym}' N\t{xd}°{xm}' W"),
        write_rows("id,x,y", "{n},{x},{y}"),
        write_rows(
            "zone,order,lon,lat", "{name},{n},{x},{y}", [ROWS[n] for n in (2, 6, 0, 4, 1, 5, 3)]
        ),
        write_rows("area,lat_deg,lat_min,NS,lon_deg,lon_min,EW", "{name},{yd},{ym},N,{xd},{xm},W"),
        write_rows("farm,lat,lon,lat_dms,lon_dms", "{name},{y},{x},{yd} {ym}N,{xd} {xm}W"),
        write_rows("name,position", "{name},{yd}°{ym}'N {xd}°{xm}'W"),
        write_rows("lon,lat", "{x},{y}", [*ROWS[:4], ROWS[0], *ROWS[4:]]),
        write_rows("lon,lat", "{x},{y}").replace("\n-5.0", "\nNA,NA\n-5.0"),
    ],
)
def test_tables_of_corners_as_people_save_them(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, "utf-8-sig")
    assert read_outline(tmp_path / "a.csv") == BOTH


def test_workbooks_holes_and_where(tmp_path):
    hole = ((-6.2, 50.5), (-5.8, 50.5), (-6.0, 50.8))
    rows = ROWS[:4] + [("West", n, *c) for n, c in enumerate(hole, 1)] + ROWS[4:]
    frame = pd.DataFrame(rows, columns=["name", "point", "lon", "lat"])
    frame.assign(hole=[False] * 4 + [True] * 3 + [False] * 3).to_excel(tmp_path / "a.xlsx")
    assert read_outline(tmp_path / "a.xlsx") == ((WEST, hole), (EAST,))
    assert read_outline(tmp_path / "a.xlsx", where={"name": "East"}) == ((EAST,),)
    with pytest.warns(UserWarning, match="line 6: .* not read as a hole"):
        read_outline(frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (write_rows("lease,lon,lat", "{name},{x},{y}"), "'lease' is taken to tell"),
        (write_rows("lon,lat", "{x},{y}").replace("\n-5.0", "\n\n-5.0"), "separate 2 polygons"),
    ],
)
def test_a_guess_at_the_polygons_is_warned_of(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(UserWarning, match=message):
        assert read_outline(tmp_path / "a.csv") == BOTH


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            write_rows("name,lon,lat", "{name},{x},{y}").replace("West", "Wset", 1),
            "line 2: .*1 corner",
        ),
        (write_rows("lon,lat", "{x},{y}").replace("-5.5,50.25", "-5.5,"), "line 3: lat = ''"),
        (write_rows("lon,lat", "{y}N,{w}W"), "line 2: lon = '50.25N' should have E or W"),
        (write_rows("lon,lat,lon_2,lat_2", "{x},{y},{w},{y}"), "lon and lon_2 differ"),
        (write_rows("lon_min,lon_max,lat_min,lat_max", "{x},0,{y},60"), "sides of a box"),
        (write_rows("name,a,b", "{name},{x},{y}"), "needs the columns longitude and latitude"),
        ("lon,lat\n" + "1,2\n" * 200_001, "200,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_table_names_the_cause(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(mf.InputError, match=f"a.csv.*{message}"):
        read_outline(tmp_path / "a.csv")


def test_corners_and_tables_need_no_extra():
    code = """
import sys
sys.modules.update(shapely=None, pyproj=None, pyogrio=None)
from mixfish.sea import coverage, grid, outlines
sea = grid.Grid(width=29, height=23, cell_km=10, bounds=(-7, -3, 50, 52))
for source in ("tests/polygon_cases/corner-table/corners.csv", ["51N 5W", "51N 4W", "52N 4W"]):
    assert coverage.cover(sea, outlines.read_outline(source)).bits.any()
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
