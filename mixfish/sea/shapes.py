"""Ports and polygons on a grid."""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfish.common.errors import InputError, needs_extra, position, suggest
from mixfish.files.text import check_file, read_text
from mixfish.sea.grid import Grid, placement_of, transformer
from mixfish.sea.regrid import is_geographic

Mask = NDArray[np.bool_]
LIMIT_MB = 500
FURTHEST_PORT_KM = 25.0  # from the sea, or two cells if that is more
SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}


def port(grid: Grid, lon: float, lat: float) -> tuple[float, float]:
    """The sea cell (x, y) nearest to a port.

    Lakes, and inlets that the cells cut off, are passed over.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        lon: East of Greenwich [degrees].
        lat: North of the equator [degrees].

    Returns:
        The cell's (x, y).

    Example:
        >>> grid = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
        >>> mf.geo.port(grid, lon=-5, lat=50.1)
        (7.0, 0.0)
    """
    from scipy.ndimage import label

    x, y = grid.to_cells(lon, lat)
    waters = label(grid.sea)[0]
    sizes = np.bincount(waters.ravel(), grid.sea.ravel())
    rows, columns = np.nonzero(sizes[waters] >= 0.05 * sizes.max())
    side = placement_of(grid)[1] / 1000
    distances = side * np.hypot(columns - x, rows - y)
    if not distances.min() <= max(FURTHEST_PORT_KM, 2 * side):
        where = (
            "inland"
            if 0 <= x < grid.width and 0 <= y < grid.height
            else f"off the grid {grid.bounds}"
        )
        raise InputError(
            f"the port at longitude {lon:g}, latitude {lat:g} is {where}, {distances.min():,.0f} "
            "km "
            "from the sea; are the two swapped, or a sign lost?"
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
        polygons: A GeoJSON file, shapefile or GeoPackage; or corners as (lon, lat) [degrees].
        where: Keeps the features whose fields have these values.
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
    shapes, fields, crs = _read(path := Path(polygons), layer, crs)
    for field, wanted in (where or {}).items():
        values = _field(path, fields, field)
        if str(wanted) not in values:
            raise InputError(
                f"{path}: no feature has {field} = {wanted!r}; {suggest(wanted, values)}"
            )
        shapes = np.where(values == str(wanted), shapes, None)
    return _covered(grid, shapes, crs, path)


def areas(
    grid: Grid,
    path: str | PathLike[str],
    by: str,
    *,
    layer: str | None = None,
    crs: str | None = None,
) -> dict[str, Mask]:
    """The `area` for each value of a field, such as survey strata.

    Those without a cell are left out.

    Args:
        grid: A real sea, from `mixfish.geo.grid`.
        path: A GeoJSON file, shapefile or GeoPackage.
        by: The field's name.
        layer: Which of the file's layers to read, if it has several.
        crs: The file's projection, such as "EPSG:32630", if it names none.

    Returns:
        A boolean mask [y, x] for each value.
    """
    shapes, fields, crs = _read(path := Path(path), layer, crs)
    values = _field(path, fields, by)
    _covered(grid, shapes, crs, path)
    masks = {
        str(name): _covered(grid, shapes[values == name], crs) for name in dict.fromkeys(values)
    }
    return {name: mask for name, mask in masks.items() if mask.any()}


def _field(path: Path, fields: Mapping[str, Any], name: str) -> NDArray[np.str_]:
    position(f"field of {path}:", name, fields)
    return np.array(fields[name], str)


def _read(path: Path, layer: str | None, crs: str | None) -> tuple[Any, dict[str, Any], str]:
    with needs_extra("geo"):
        import pyogrio
        import shapely
    check_file(path, LIMIT_MB)
    source: Any = path
    try:
        if signature := SIGNATURES.get(path.suffix.lower()):
            with path.open("rb") as file:
                if not file.read(len(signature)) == signature:
                    raise ValueError("its contents are not what its name says")
        else:  # parsed here, so that GDAL sees nothing but JSON, whatever the encoding was
            source = json.dumps(json.loads(read_text(path, LIMIT_MB))).encode()
        layers = pyogrio.list_layers(source)[:, 0].tolist()
        if layer is None and len(layers) > 1:
            raise InputError(f'{path}: has the layers {", ".join(layers)}; choose with layer="..."')
        meta, _, geometry, columns = pyogrio.raw.read(source, layer=layer)
        shapes = shapely.from_wkb(geometry)
    except InputError:
        raise
    except (ValueError, RuntimeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path}: cannot be read as GeoJSON, shapefile or GeoPackage: {error}"
        ) from None
    if not (crs := crs or meta["crs"]):
        raise InputError(
            f'{path}: names no projection (is its .prj missing?); give crs="EPSG:4326" or another'
        )
    return shapes, dict(zip(meta["fields"], columns, strict=True)), crs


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
