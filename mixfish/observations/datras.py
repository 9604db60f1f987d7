"""Reading the HH (haul) and HL (length) records of ICES DATRAS."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files.columns import Table
from mixfish.observations.datras_catches import total_catches
from mixfish.observations.records import Fields, Records, join_catches, merge_repeated_hauls
from mixfish.observations.species import label_species
from mixfish.observations.swept_area import estimate_swept_area

# Each field, and its other headings over the years.
HEADINGS = {
    **dict.fromkeys(("Survey", "Year", "Quarter", "Country", "Gear", "Month", "DataType"), ()),
    **dict.fromkeys(("Distance", "WingSpread", "DoorSpread"), ()),
    "Ship": ("Platform",),
    "StNo": ("StationName",),
    "HaulNo": ("HaulNumber",),
    "GearEx": ("GearExp", "GearExceptions"),
    "HaulDur": ("HaulDuration",),
    "HaulVal": ("HaulValidity",),
    "StdSpecRecCode": ("StandardSpeciesCode",),
    "ShootLat": ("ShootLatitude",),
    "ShootLong": ("ShootLon", "ShootLongitude"),
    "HaulLong": ("HaulLon", "HaulLongitude"),
    "Depth": ("BottomDepth",),
    "GroundSpeed": ("SpeedGround",),
    "SpecCodeType": ("SpeciesCodeType",),
    "SpecCode": ("SpeciesCode",),
    "ValidAphiaID": ("Valid_Aphia", "AphiaID", "Aphia"),
    "ScientificName_WoRMS": ("ScientificName",),
    "SpecVal": ("SpeciesValidity",),
    "Sex": ("SpeciesSex",),
    "TotalNo": ("TotalNumber",),
    "CatIdentifier": ("SpeciesCategory",),
    "SubFactor": ("SubsamplingFactor",),
    "SubWgt": ("SubsampleWeight",),
    "CatCatchWgt": ("SpeciesCategoryWeight",),
    "LngtCode": ("LengthCode",),
    "LngtClass": ("LngtClas", "LengthClass"),
    "HLNoAtLngt": ("NumberAtLength",),
}
CRUISE = ("Year", "Quarter", "Country", "Ship")
HAUL = (*CRUISE, "Gear", "StNo", "HaulNo")
# By LngtCode: the cm in a unit of LngtClass, and the width of a class in cm.
LENGTH_CODES = {".": (0.1, 0.1), "0": (0.1, 0.5), "1": (1.0, 1.0), "2": (1.0, 2.0), "5": (1.0, 5.0)}
GAP = -9


def is_datras(table: Table) -> bool:
    """Whether a table has DATRAS's haul numbers, and one of its other codes."""
    fields = Fields(table, HEADINGS)
    codes = ("HaulVal", "DataType", "SpecCode", "SpecVal", "HLNoAtLngt")
    return "HaulNo" in fields and any(code in fields for code in codes)


def read_datras(tables: Sequence[Table], source: str) -> Records:
    """The valid hauls of some HH and HL tables, in any order."""
    every = [Fields(table, HEADINGS) for table in tables if len(table)]
    with_hauls = [fields for fields in every if "ShootLat" in fields or "HaulVal" in fields]
    with_lengths = [fields for fields in every if "HLNoAtLngt" in fields or "SpecVal" in fields]
    if not with_hauls:
        raise InputError(
            f"{source}: has no HH records, which hold the hauls' positions; "
            'give both files, as in read_hauls(["hh.csv", "hl.csv"])'
        )
    key = ("Survey", *HAUL) if all("Survey" in f for f in with_hauls + with_lengths) else HAUL
    hauls = merge_repeated_hauls(pd.concat([_read_hauls(f, key) for f in with_hauls]))
    valid = _keep_valid(hauls, source)
    valid = valid.assign(**estimate_swept_area(valid))
    if not with_lengths:
        return Records(valid.assign(naming=""), pd.DataFrame())

    parts = [_read_lengths(fields, key).assign(part=n) for n, fields in enumerate(with_lengths)]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.assign(**label_species(rows["name"], rows["aphia"], rows["tsn"]))
    rows = join_catches([part for _, part in rows.groupby("part")], source)
    _check_join(hauls, rows, source)
    has_aphia = (rows["aphia"] != "").groupby(rows["cruise"]).any()
    naming = valid["cruise"].map(has_aphia.map({True: "aphia", False: "tsn"})).fillna("")
    if empty := ((naming != "") & ~valid["key"].isin(rows["key"])).sum():
        report(f"{source}: {empty:,} valid haul(s) have no HL record, and count as empty")
    rows = rows.merge(valid[["key", "data_type", "duration_h"]], on="key")
    return Records(valid.assign(naming=naming), total_catches(rows))


def _read_codes(fields: Fields, field: str) -> pd.Series:
    """Codes as R and spreadsheets leave them: 007, 7 and 7.0 are one, and -9 is a gap."""
    cells = fields.text(field)
    clean = {cell: re.sub(r"^0*(-?\d+)([.,]0*)?$", r"\1", cell.upper()) for cell in set(cells)}
    return cells.map(clean).astype(object).replace(str(GAP), "")


def _read_amounts(fields: Fields, field: str) -> pd.Series:
    values = pd.Series(fields.numbers(field))
    return values.where(values >= 0)


def _read_keys(fields: Fields, key: Sequence[str]) -> dict[str, list[str]]:
    fields.require(*HAUL)
    codes = {field: _read_codes(fields, field) for field in key}
    return {
        name: [":".join(row) for row in zip(*(codes[field].tolist() for field in own), strict=True)]
        for name, own in (("key", key), ("cruise", key[:-3]))
    }


def _read_hauls(fields: Fields, key: Sequence[str]) -> pd.DataFrame:
    fields.require("ShootLat", "ShootLong", "HaulDur", "HaulVal", "DataType")
    lon, lat = fields.degrees("ShootLong", 180), fields.degrees("ShootLat", 90)
    # 9° W is a real longitude, so there -9 is a gap only if the haul ended far away.
    no_position = (lat == GAP) | ((lon == GAP) & (abs(fields.numbers("HaulLong") - GAP) > 0.5))
    sizes = {
        "duration_h": _read_amounts(fields, "HaulDur") / 60,
        "depth_m": _read_amounts(fields, "Depth"),
        "distance": _read_amounts(fields, "Distance"),
        "wings": _read_amounts(fields, "WingSpread"),
        "doors": _read_amounts(fields, "DoorSpread"),
        "knots": _read_amounts(fields, "GroundSpeed"),
    }
    keys = _read_keys(fields, key)
    return pd.DataFrame(
        {
            **keys,
            **{name: values.where(values > 0) for name, values in sizes.items()},
            "haul_id": keys["key"],
            "origin": fields.origins(),
            "survey": fields.text("Survey"),
            "gear": _read_codes(fields, "Gear"),
            "year": fields.years("Year"),
            "quarter": _read_amounts(fields, "Quarter"),
            "month": _read_amounts(fields, "Month"),
            "lon": np.where(no_position, np.nan, lon),
            "lat": np.where(no_position, np.nan, lat),
            "swept_km2": np.nan,
            "double_beam": _read_codes(fields, "GearEx") == "DB",
            "validity": _read_codes(fields, "HaulVal"),
            "recorded": _read_codes(fields, "StdSpecRecCode"),
            "data_type": _read_codes(fields, "DataType"),
        }
    )


def _keep_valid(hauls: pd.DataFrame, source: str) -> pd.DataFrame:
    invalid = hauls["validity"] != "V"
    # Where only some species were recorded, a species without a row may still have been caught.
    partial = ~invalid & ~hauls["recorded"].isin(["1", ""])
    reasons = [
        f"{count:,} with {field} = {code or GAP}"
        for field, codes in (
            ("HaulVal", hauls["validity"][invalid]),
            ("StdSpecRecCode", hauls["recorded"][partial]),
        )
        for code, count in codes.value_counts().items()
    ]
    if (invalid | partial).all():
        raise InputError(
            f"{source}: has no valid haul with all species recorded: {listed(reasons)}"
        )
    if reasons:
        report(f"{source}: of {len(hauls):,} hauls, these are left out: {listed(reasons)}")
    return hauls[~(invalid | partial)]


def _read_lengths(fields: Fields, key: Sequence[str]) -> pd.DataFrame:
    fields.require("SpecCode", "SpecCodeType", "SpecVal", "Sex", "CatIdentifier")
    fields.require("HLNoAtLngt", "SubFactor", "CatCatchWgt")
    code, kind = _read_codes(fields, "SpecCode"), _read_codes(fields, "SpecCodeType")
    aphia = _read_codes(fields, "ValidAphiaID")
    length_code = _read_codes(fields, "LngtCode")
    unit, width = (
        length_code.map({name: sizes[n] for name, sizes in LENGTH_CODES.items()}) for n in (0, 1)
    )
    return pd.DataFrame(
        {
            **_read_keys(fields, key),
            "name": fields.text("ScientificName_WoRMS").replace(str(GAP), ""),
            "aphia": aphia.where(aphia != "", code.where(kind == "W", "")),
            "tsn": code.where(kind == "T", ""),
            "code": code,
            "validity": _read_codes(fields, "SpecVal"),
            "sex": _read_codes(fields, "Sex"),
            "category": _read_codes(fields, "CatIdentifier"),
            "counted": _read_amounts(fields, "HLNoAtLngt"),
            "raising": _read_amounts(fields, "SubFactor"),
            "total": _read_amounts(fields, "TotalNo"),
            "grams": _read_amounts(fields, "CatCatchWgt"),
            "sample_grams": _read_amounts(fields, "SubWgt"),
            # LngtClass is the lower end of a class.
            "cm": _read_amounts(fields, "LngtClass") * unit + width / 2,
        }
    )


def _check_join(hauls: pd.DataFrame, rows: pd.DataFrame, source: str) -> None:
    keys = rows["key"].drop_duplicates()
    orphans = keys[~keys.isin(hauls["key"])]
    if len(orphans) == len(keys):
        raise InputError(
            f"{source}: no HL record belongs to an HH record. They are joined on {listed(HAUL)}; "
            f"the first HH has {hauls['key'].iloc[0]} and the first HL {keys.iloc[0]}"
        )
    if len(orphans):
        report(
            f"{source}: the HL records of {len(orphans):,} haul(s) have no HH record, and are "
            f"left out ({listed(orphans, 3)})"
        )
