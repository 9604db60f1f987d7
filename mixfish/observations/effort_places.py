"""Where each row of an effort table lies: the centre and the size of its cell."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mixfish.common.errors import InputError, report
from mixfish.observations.csquares import decode_csquare
from mixfish.observations.haul_tables import LATITUDES, LONGITUDES
from mixfish.observations.logbooks import read_positions, read_rectangles
from mixfish.observations.records import Fields
from mixfish.sea.ices import rectangle_centres
from populations.base import Floats

CellDegrees: TypeAlias = float | tuple[float, float] | None
Size: TypeAlias = tuple[float, float]

PLACE_COLUMNS = ["lon", "lat", "width_deg", "height_deg"]
PLACE_HEADINGS: dict[str, tuple[str, ...]] = {
    "lon": (*LONGITUDES, "mid_lon", "rectangle_lon", "le_slon"),
    "lat": (*LATITUDES, "mid_lat", "rectangle_lat", "le_slat"),
    "c_square": ("cscode", "c_squares", "csquare_code", "csq"),
    "rectangle": ("ices_rectangle", "icesname", "ices_rect", "stat_rec", "rect", "le_rect"),
    **dict.fromkeys(("cell_ll_lon", "cell_ll_lat", "lon_bin", "lat_bin"), ()),
    **dict.fromkeys(("width_deg", "height_deg", "rectangle_type"), ()),
}
FDI_SIZES = {"05*05": (0.5, 0.5), "05*1": (1.0, 0.5), "1*1": (1.0, 1.0), "5*5": (5.0, 5.0)}
FEWEST_CELLS = 8  # that can show a lattice
FINEST_STEP = 0.002  # degrees; a finer lattice is only the rounding of positions


class Places(NamedTuple):
    """`cells` is [row, PLACE_COLUMNS], with NaN where a row has no place."""

    cells: Floats
    is_inferred: bool = False  # the size comes from the spacing of the rows
    is_doubtful: bool = False  # they look like cells, but are too few to show the size


def check_size(cell_degrees: Any) -> Size | None:
    """The argument as a width and a height."""
    if cell_degrees is None:
        return None
    size = np.ravel(np.array(cell_degrees, object))
    if size.size in (1, 2) and all(isinstance(side, int | float | np.number) for side in size):
        width, height = float(size[0]), float(size[-1])
        if width == height == 0 or (0 < width <= 10 and 0 < height <= 10):
            return width, height
    raise InputError(
        f"cell_degrees = {cell_degrees!r}: should be a cell's side up to 10 degrees, such as "
        "0.05; its width and height, such as (1, 0.5); or 0 for points"
    )


def read_places(fields: Fields, size: Size | None) -> Places:
    """The cells of a table's rows. `size` is the one that the user gave."""
    if is_tidy(fields):
        fields.require(*PLACE_COLUMNS)
        sizes = np.transpose([fields.numbers(name, 0) for name in PLACE_COLUMNS[2:]])
        fields.refuse("width_deg", (sizes > 10).any(axis=1), "should be 10 degrees or less")
        cells = np.c_[_read_centres(fields), sizes]
        if size:  # the table may have been read when its size was in doubt
            cells[(sizes == 0).all(axis=1), 2:] = size
    elif "cell_ll_lon" in fields or "lon_bin" in fields:
        return Places(_read_gfw_corners(fields, size))
    elif "c_square" in fields or "rectangle_type" in fields:
        cells = _read_coded(fields)
    else:
        centres, cells = _read_centres(fields), _read_rectangles(fields)
        # Many tables give a rectangle's centre or corner beside its name.
        offset = np.nan_to_num(centres - cells[:, :2])
        is_exact = ~np.isnan(centres[:, 0]) & (offset.any(axis=1) | np.isnan(cells[:, 0]))
        if is_exact.any() and (offset[is_exact] != [-0.5, -0.25]).any():
            return _size_centres(fields, centres, cells, size)
    if size and (abs(cells[:, 2:] - size) > 1e-6).any():
        raise InputError(
            f"{fields.table.path}: gives the size of its own cells, which is not "
            f"{size[0]:g} by {size[1]:g} degrees; leave out cell_degrees"
        )
    return Places(cells)


def _read_centres(fields: Fields) -> Floats:
    if is_eflalo(fields):
        return np.transpose(read_positions(fields.table))
    if "rectangle" not in fields:
        fields.require("lon", "lat")
    centres = np.c_[fields.degrees("lon", 360), fields.degrees("lat", 90)]
    return np.where(np.isnan(centres).any(axis=1, keepdims=True), np.nan, centres)


def _read_rectangles(fields: Fields) -> Floats:
    cells = np.full((len(fields.table), 4), np.nan)
    if "rectangle" in fields:
        rows, codes = read_rectangles(fields.table, fields.found["rectangle"]).factorize()
        known = [(*np.ravel(rectangle_centres([c])), 1, 0.5) if c else cells[0] for c in codes]
        cells = np.array(known)[rows]
    return cells


def _read_coded(fields: Fields) -> Floats:
    """A c-square comes first, as FDI names the whole rectangle beside each of its halves."""
    rows, codes = fields.text("c_square").factorize()
    squares = np.full((len(codes), 4), np.nan)
    for number, code in enumerate(codes):
        try:
            if code.upper() not in ("", "NK"):
                squares[number] = np.take(decode_csquare(code), [0, 1, 2, 2])
        except ValueError:
            fields.refuse("c_square", rows == number, "should be a code such as 7500:104:100:1")
    cells = squares[rows]
    if (lacking := np.isnan(cells[:, 0])).any():
        cells[lacking] = _read_rectangles(fields)[lacking]
    if "rectangle_type" in fields and (lacking := np.isnan(cells[:, 0])).any():
        kinds, centres = fields.text("rectangle_type"), _read_centres(fields)
        lacking &= ~np.isnan(centres[:, 0])
        problem = f"should be one of {', '.join(FDI_SIZES)}"
        fields.refuse("rectangle_type", lacking & ~kinds.isin(FDI_SIZES), problem)
        sizes = np.array([FDI_SIZES.get(kind, (1, 1)) for kind in kinds])
        for axis, name in enumerate(("lon", "lat")):
            astray = abs(centres[:, axis] / sizes[:, axis] % 1 - 0.5) > 0.01
            fields.refuse(name, lacking & astray, "should be the centre of its rectangle_type")
        cells[lacking] = np.c_[centres, sizes][lacking]
    return np.asarray(cells)


def _read_gfw_corners(fields: Fields, size: Size | None) -> Floats:
    """Global Fishing Watch gives a cell's south-west corner."""
    table = fields.table
    names = ("lon_bin", "lat_bin") if "lon_bin" in fields else ("cell_ll_lon", "cell_ll_lat")
    fields.require(*names)
    corners = np.transpose([fields.numbers(name) for name in names])
    if "lon_bin" in fields and not (corners % 1 > 0).any():
        # Version 1 counts cells: tenths of a degree by vessel, and hundredths by fleet.
        if size is None and ("mmsi" in table or "geartype" in table):
            size = (0.1, 0.1) if "mmsi" in table else (0.01, 0.01)
        corners = corners * (size or 0)
    else:
        size = size or _find_gfw_size(fields, corners)
    if not size or not size[0]:
        raise InputError(
            f"{table.path}: these rows do not show the size of their cells; "
            "give cell_degrees=0.01 or cell_degrees=0.1"
        )
    for name, values, most in zip(names, corners.T, (180, 90), strict=True):
        fields.refuse(name, abs(values) > most, f"is beyond {most} degrees")
    sizes = np.broadcast_to(size, corners.shape)
    return np.hstack([np.round(corners + sizes / 2, 9), sizes])


def _find_gfw_size(fields: Fields, places: Floats) -> Size | None:
    if (abs(places * 10 - np.rint(places * 10)) > 0.01).any():
        return 0.01, 0.01
    # One fine cell in a hundred lies on the coarse lattice too.
    is_sure = "mmsi" in fields.table or len(np.unique(places, axis=0)) >= 3
    return (0.1, 0.1) if is_sure else None


def _size_centres(fields: Fields, centres: Floats, cells: Floats, size: Size | None) -> Places:
    """Positions as points or as the centres of cells. Rows without one keep their `cells`."""
    table, placed = fields.table, ~np.isnan(centres[:, 0])
    if size is None and (is_eflalo(fields) or is_simulated_logbook(fields)):
        size = (0, 0)
    if size is None and "Apparent Fishing Hours" in table:
        size = _find_gfw_size(fields, centres[placed])
    found = size or infer_size(centres[placed])
    cells[placed, :2], cells[placed, 2:] = centres[placed], found or 0
    is_round = np.allclose(centres[placed] * 200, np.rint(centres[placed] * 200), 0, 1e-3)
    return Places(cells, size is None, found is None and is_round)


def is_tidy(fields: Fields) -> bool:
    """Whether `read_effort` made this table. Its source's columns are then only labels."""
    return "width_deg" in fields


def is_eflalo(fields: Fields) -> bool:
    """Whether this is an EFLALO2 logbook."""
    return "LE_CDAT" in fields.table and not is_tidy(fields)


def is_simulated_logbook(fields: Fields) -> bool:
    """Whether this is the logbook of a run, which has a row for each tow."""
    return not is_tidy(fields) and all(name in fields.table for name in ("tow", "vessel", "cell_x"))


def infer_size(centres: Floats) -> Size | None:
    """The steps of the lattice that some positions lie on, if they are enough to show one."""
    steps = []
    for values in np.round(centres.T, 5):
        values = np.unique(values)
        if not (gaps := np.diff(values)).size or gaps.min() < FINEST_STEP:
            return None
        single = gaps < 1.2 * gaps.min()
        # Coordinates are rounded, so the whole span gives the step better than one gap does.
        counts = np.r_[0, np.rint(gaps / gaps[single].mean()).cumsum()]
        step = np.ptp(values) / counts[-1]
        misfit = abs(values - values[0] - step * counts).max() / step
        if misfit > 0.05 or step > 10 or single.sum() < min(3, gaps.size):
            return None
        in_seconds = np.rint(step * 3600) / 3600
        steps.append(float(in_seconds if abs(in_seconds / step - 1) < 0.003 else step))
    return (steps[0], steps[1]) if len(np.unique(centres, axis=0)) >= FEWEST_CELLS else None


def report_doubtful_size(name: str) -> None:
    """Warn that what may be cells are taken as points."""
    report(
        f"{name}: the rows do not show a cell size, and are taken as points. If they are the "
        "centres of cells, give cell_degrees; if they are points, give cell_degrees=0"
    )
