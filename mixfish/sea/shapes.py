"""Ports and polygons on a grid."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError, listed, needs_extra, position, report, suggest
from mixfish.files.polygons import WKT, from_wkt, read_polygons
from mixfish.sea.grid import Grid, placement_of, transformer
from mixfish.sea.regrid import is_geographic

Mask = NDArray[np.bool_]
FURTHEST_PORT_KM = 25.0  # from the sea, or two cells if that is more


def port(grid: Grid, lon: float, lat: float, *, crs: str | None = None) -> tuple[float, float]:
    """The sea cell (x, y) nearest to a port.

    Lakes, and inlets that the cells cut off, are passed over.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        lon: East of Greenwich [degrees].
        lat: North of the equator [degrees].
        crs: A projection, such as "EPSG:32630", if the two are an easting and a northing.

    Returns:
        The cell's (x, y).

    Example:
        >>> grid = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
        >>> mf.geo.port(grid, lon=-5, lat=50.1)
        (7.0, 0.0)
    """
    from scipy.ndimage import label

    if crs:
        lon, lat = transformer(crs, "EPSG:4326").transform(lon, lat)
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise InputError(f'the port ({lon:g}, {lat:g}) is not in degrees; give its crs="EPSG:..."')
    x, y = grid.to_cells(lon, lat)
    waters = label(grid.sea)[0]
    sizes = np.bincount(waters.ravel(), grid.sea.ravel())
    rows, columns = np.nonzero(sizes[waters] >= 0.05 * sizes.max())
    side = placement_of(grid)[1] / 1000
    distances = side * np.hypot(columns - x, rows - y)
    if not distances.min() <= max(FURTHEST_PORT_KM, 2 * side):
        inside = 0 <= x < grid.width and 0 <= y < grid.height
        where, advice = "inland", "are the two swapped, or a sign lost?"
        if not inside:
            where = f"off the grid {grid.bounds}"
            near = distances.min() < max(300, side * max(grid.shape))
            advice = "widen the bounds to take it in" if near else advice
        raise InputError(
            f"the port at longitude {lon:g}, latitude {lat:g} is {where}, "
            f"{distances.min():,.0f} km from the sea; {advice}"
        )
    return float(columns[distances.argmin()]), float(rows[distances.argmin()])


def area(
    grid: Grid,
    polygons: str | PathLike[str] | Sequence[tuple[float, float]],
    *,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Mask:
    """The sea cells whose centres lie in some polygons.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        polygons: A GeoJSON, shapefile, GeoPackage, KML or WKT file, zipped or not; WKT as text;
            or corners as (lon, lat) [degrees].
        where: Keeps the features whose fields have these values, or any of a list of them.
        layer: Which of the file's layers to read, if it has several.
        crs: The file's projection, such as "EPSG:32630", if it names none.

    Returns:
        A boolean mask [y, x].

    Example:
        >>> grid = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
        >>> int(mf.geo.area(grid, [(-6, 50.5), (-5, 50.5), (-5, 51.3), (-6, 51.3)]).sum())
        20
    """
    with needs_extra("geo"):
        import shapely
    if not isinstance(polygons, str | PathLike):
        if np.ndim(polygons) != 2 or np.shape(polygons)[0] < 3 or np.shape(polygons)[1] != 2:
            raise InputError("a polygon needs three or more corners, each as (lon, lat)")
        ring = np.array(polygons, float)
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        return _covered(grid, [shapely.Polygon(ring)], crs or "EPSG:4326", "the polygon")
    shapes, fields, crs = _read(polygons, layer, crs)
    name = f"{polygons!s:.200}"
    for field, wanted in (where or {}).items():
        values = _field(name, fields, field)
        several = hasattr(wanted, "__iter__") and not isinstance(wanted, str)
        labels = [_label(each) for each in (wanted if several else [wanted])]
        for label in (label for label in labels if label not in values):
            raise InputError(
                f"{name}: no feature has {field} = {label!r}; {suggest(label, values)}"
            )
        shapes = np.where(np.isin(values, labels), shapes, None)
    return _covered(grid, shapes, crs, name)


def areas(
    grid: Grid,
    path: str | PathLike[str],
    by: str,
    *,
    layer: str | None = None,
    crs: str | None = None,
) -> dict[str, Mask]:
    """The `area` for each value of a field, such as survey strata.

    Those without a cell are left out, with a warning.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: A file of polygons, as for `area`.
        by: The field's name.
        layer: Which of the file's layers to read, if it has several.
        crs: The file's projection, such as "EPSG:32630", if it names none.

    Returns:
        A boolean mask [y, x] for each value.
    """
    shapes, fields, crs = _read(path, layer, crs)
    values = _field(path, fields, by)
    _covered(grid, shapes, crs, path)
    masks = {
        str(name): _covered(grid, shapes[values == name], crs) for name in dict.fromkeys(values)
    }
    if empty := [name for name, mask in masks.items() if not mask.any()]:
        report(f"{path}: left out, as they cover no sea cell: {by} = {listed(empty)}")
    return {name: mask for name, mask in masks.items() if mask.any()}


def _label(value: Any) -> str:
    """A whole number is the same whether or not a file keeps it as a float."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _field(path: object, fields: Mapping[str, Any], name: str) -> NDArray[np.str_]:
    position(f"field of {path}:", name, fields)
    return np.array([_label(value) for value in fields[name]], str)


def _read(
    source: str | PathLike[str], layer: str | None, crs: str | None
) -> tuple[Any, dict[str, Any], str]:
    with needs_extra("geo"):
        import shapely
    try:
        is_text = isinstance(source, str) and WKT.match(source)
        shapes, fields, named = (
            from_wkt(str(source)) if is_text else read_polygons(Path(source), layer)
        )
    except shapely.errors.ShapelyError as error:
        raise InputError(f"{source!s:.60}: is not valid WKT ({error})") from None
    if not (crs := crs or named):
        raise InputError(
            f"{source!s:.200}: names no projection (is its .prj missing?); "
            'give crs="EPSG:4326" or another'
        )
    if (flat := shapely.get_dimensions(shapes) < 2).any():
        report(
            f"{source!s:.200}: {flat.sum()} of {len(flat)} features have no area, and are left out"
        )
    return np.where(flat, None, shapes), fields, crs


def _covered(grid: Grid, shapes: Any, crs: str, name: object = None) -> Mask:
    """With a `name`, covering no cell is an error."""
    import shapely

    x, y = transformer(grid.crs, crs).transform(*grid.to_metres(*np.indices(grid.shape)[::-1]))
    mask = np.zeros(grid.shape, bool)
    for shape in filter(None, shapes):
        for shift in (-360, 0, 360) if is_geographic(crs) else (0,):
            mask |= shapely.intersects_xy(shapely.make_valid(shape), x + shift, y)
    if name and not (mask & grid.sea).any():
        raise InputError(
            f"{name}: covers the centre of no sea cell. It spans "
            f"{np.round(shapely.total_bounds(shapes), 2).tolist()} (least x and y, then most), "
            "and the "
            f"grid's bounds are {grid.bounds}; if they do overlap, use smaller cells"
        )
    return mask & grid.sea
