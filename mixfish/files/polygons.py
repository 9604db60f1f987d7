"""The one reader of polygons: GeoJSON, shapefiles, GeoPackage, KML and WKT, zipped or not."""

import json
import re
import tempfile
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from mixfish.common.errors import InputError, listed, needs_extra, position
from mixfish.files.tables import parse_table
from mixfish.files.text import check_file, check_unpacked_size, read_text

LIMIT_MB = 500
SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}
KINDS = (*SIGNATURES, ".geojson", ".json", ".kml", ".wkt")
WKT = re.compile(r"\s*(?:SRID=(\d+);)?\s*(?=(?:MULTI)?POLYGON\s*[ZM(]|GEOMETRYCOLLECTION)", re.I)


class Features(NamedTuple):
    """Shapely's shapes, their values by field, and the projection if it is named."""

    shapes: Any
    fields: dict[str, Any]
    crs: str | None


def read_polygons(path: Path, layer: str | None) -> Features:
    """The features of a file, or of one of its layers."""
    with needs_extra("geo"):
        import shapely
    check_file(path, LIMIT_MB)
    try:
        if path.suffix.lower() in (".zip", ".kmz"):
            return _unzipped(path, layer)
        return _read(path, path, layer)
    except InputError:
        raise
    except (ValueError, RuntimeError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path}: cannot be read as GeoJSON, shapefile, GeoPackage, KML or WKT: {error}"
        ) from None


def from_wkt(text: str) -> Features:
    """One shape after another."""
    import shapely

    crs, starts = WKT.match(text), r"(?im)^\s*(?:SRID=\d+;)?\s*(?=MULTIPOLY|POLYGON|GEOMETRYCOLL)"
    shapes = shapely.from_wkt([part for part in re.split(starts, text) if part.strip()])
    return Features(shapes, {}, f"EPSG:{crs[1]}" if crs and crs[1] else _degrees_if_so(shapes))


def _degrees_if_so(shapes: Any) -> str | None:
    import shapely

    return "EPSG:4326" if (np.abs(shapely.total_bounds(shapes)) <= [360, 90] * 2).all() else None


def _unzipped(path: Path, layer: str | None) -> Features:
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        parts = {PurePosixPath(part.filename): part for part in archive.infolist()}
        found = [p for p in parts if p.suffix.lower() in KINDS and not p.name.startswith(".")]
        if len(found) > 1 and layer is not None:
            found, layer = [found[position("layer", layer, [p.stem for p in found])]], None
        if len(found) != 1:
            holds = f'the layers {listed(p.stem for p in found)}; choose with layer="..."'
            raise InputError(f"{path}: has {holds if found else 'no shapefile or other polygons'}")
        ours = {
            p: part for p, part in parts.items() if p.with_suffix("") == found[0].with_suffix("")
        }
        check_unpacked_size(path, sum(part.file_size for part in ours.values()), LIMIT_MB)
        for name, part in ours.items():
            if re.fullmatch(r"\.\w+", name.suffix):
                Path(folder, f"layer{name.suffix.lower()}").write_bytes(archive.read(part))
        return _read(Path(folder, f"layer{found[0].suffix.lower()}"), path, layer)


def _read(file: Path, path: Path, layer: str | None) -> Features:
    """`path` is the one that the user knows."""
    with needs_extra("geo"):
        import pyogrio
        import shapely
    source: Any = file
    if signature := SIGNATURES.get(file.suffix.lower()):
        with file.open("rb") as opened:
            if not opened.read(len(signature)) == signature:
                raise ValueError("its contents are not what its name says")
    elif WKT.match(text := read_text(file, LIMIT_MB).strip()):
        return from_wkt(text)
    elif re.match(r"(<\?xml[^>]*>|<!--.*?-->|\s)*<kml", text, re.DOTALL):
        source = re.sub(r"^<\?xml[^>]*>", "", text).encode()
    elif column := re.search(
        r"(?i)\b(wkt|geometry|the_geom|geom)\b", text[:1000] * (text[:1] != "{")
    ):
        table = parse_table(text, path, [column[1]])
        shapes = shapely.from_wkt(table.text(column[1]))
        return Features(shapes, {n: table.text(n) for n in table.columns}, _degrees_if_so(shapes))
    else:  # parsed here, so that GDAL sees nothing but JSON, whatever the encoding was
        source = json.dumps(json.loads(text)).encode()
    layers = pyogrio.list_layers(source)[:, 0].tolist()
    if layer is None and len(layers) > 1:
        raise InputError(f'{path}: has the layers {", ".join(layers)}; choose with layer="..."')
    meta, _, geometry, columns = pyogrio.raw.read(source, layer=layer)
    return Features(
        shapely.from_wkb(geometry), dict(zip(meta["fields"], columns, strict=True)), meta["crs"]
    )
