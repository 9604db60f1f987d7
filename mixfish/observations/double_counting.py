"""Rows of an effort table that repeat other rows, and so must not simply be summed."""

from collections.abc import Collection

import pandas as pd

from mixfish.common.errors import InputError, listed, report

LABELS = ("annex", "specon", "sub_region", "species", "rectangle", "c_square")
"""The columns that these checks read."""


def drop_repeated_rows(rows: pd.DataFrame, chosen: Collection[str], name: str) -> pd.DataFrame:
    """Leave out known repeats, and point out likely ones, unless their column was `chosen` by."""

    def get(column: str) -> pd.Series:
        if column in chosen or column not in rows:
            return pd.Series("", rows.index, object)
        return rows[column].fillna("").str.upper()

    # STECF's older database lists deep-sea and fully documented trips a second time.
    if (again := get("specon").str.fullmatch("DEEP|FDF.*")).any() and not again.all():
        report(
            f"{name}: {again.sum():,} row(s) with specon {listed(get('specon')[again].unique())} "
            'repeat other rows, and are left out. To use them, give where={"specon": ...}'
        )
        rows = rows[~again]
    if get("annex").nunique() > 1:
        annexes = get("annex").groupby([rows["lon"], rows["lat"]]).transform("nunique")
        if (annexes > 1).any():
            raise InputError(
                f"{name}: the annexes {listed(get('annex')[annexes > 1].unique())} cover the same "
                'rectangles, and may list the same trips; choose with where={"annex": ...}'
            )
    if 0 < (get("sub_region") == "BSA").sum() < len(rows):
        report(
            f"{name}: the rows with sub_region BSA may repeat those of the ICES divisions; "
            'choose with where={"sub_region": [...]}'
        )
    if get("species").nunique() > 1 and rows["unit"].iloc[0] in ("hours", "days"):
        report(f"{name}: has several species; effort that is repeated for each is counted again")
    if "c_square" in rows and "rectangle" in rows:
        halves = rows[(rows["width_deg"] == 0.5) & (rows["rectangle"] != "")]
        if (halves.groupby(["rectangle", "value"])["c_square"].nunique() > 1).any():
            report(
                f"{name}: both halves of a rectangle have the same value, and are summed. Check "
                "the total against FDI's national tables: a release may give each half the whole"
            )
    _report_shared_rows(rows, name)
    return rows


def _report_shared_rows(rows: pd.DataFrame, name: str) -> None:
    """FDI's download has the same fleets twice, as EU27 and EU28."""
    if rows["_table"].nunique() > 1:
        fished = rows[rows["value"] > 0]
        keys = ["lon", "lat", "year", "quarter", "month", "gear", "value"]
        first = fished.groupby(keys, dropna=False)["_table"].transform("min")
        if ((fished["_table"] > first).groupby(fished["_table"]).mean() > 0.5).any():
            report(f"{name}: most rows of one table are in another too, and are counted twice")
