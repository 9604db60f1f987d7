"""Survey hauls as one tidy table, whatever file they came in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, listed, report
from mixfish.files.numerals import Decimal
from mixfish.files.tables import Source
from mixfish.observations.datras import is_datras, read_datras
from mixfish.observations.haul_files import find_tables, name_source
from mixfish.observations.haul_tables import read_haul_tables
from mixfish.observations.records import HAUL_COLUMNS, Records, sum_catches
from mixfish.observations.species import SCIENTIFIC, Choice, choose_species
from mixfish.observations.swept_area import fill_from_duration

MOST_VALUES = 20_000_000  # hauls times species


def read_hauls(
    source: Source | Sequence[Source], species: Choice = None, *, decimal: Decimal = None
) -> pd.DataFrame:
    """Read trawl survey hauls from DATRAS, FishGlob or a plain table.

    Whatever is left out, estimated or missing is reported in a warning.

    Args:
        source: A file (CSV, zip, .xlsx, .RData or .rds) or a DataFrame, or a list of them, such as
            DATRAS's HH and HL records. The limit is 300 MB in all, unpacked.
        species: One or several scientific names, AphiaIDs, TSNs or common English names; by
            default all. A dict such as {"monk": [126554, 126555]} names the columns, and sums
            the species of each list.
        decimal: The file's decimal mark, "." or ",", if it leaves that open.

    Returns:
        A row for each haul, with `haul_id`, `survey`, `gear`, `year`, `quarter`, `month`, `lon`
        and `lat` [degrees], `depth_m`, `duration_h`, `swept_km2` and `swept_modelled`. Each species
        has a column such as `cod_kg`, and `cod_number` if the source has counts. These are the
        catch of the whole haul: 0 if none was caught, and NaN if it is not known.

    Example:
        >>> import pandas as pd
        >>> rows = {"haul": [1, 1, 2], "year": 2020, "lon": [-6, -6, -5], "lat": 51}
        >>> rows |= {"species": ["cod", "hake", "hake"], "kg": [4.5, 1.0, 2.0]}
        >>> mf.read_hauls(pd.DataFrame(rows))[["haul_id", "cod_kg", "hake_kg"]]
          haul_id  cod_kg  hake_kg
        0       1     4.5      1.0
        1       2     0.0      2.0
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of files is empty; give one or more files of hauls")
    name = name_sources(source)
    hauls, catches = _read_records(sources, name, decimal)
    if (nowhere := hauls["lon"].isna() | hauls["lat"].isna()).all():
        raise InputError(f"{name}: no haul has a position")
    if nowhere.any():
        report(
            f"{name}: {nowhere.sum():,} haul(s) have no position, and are left out "
            f"(the first is in {hauls['origin'][nowhere].iloc[0]})"
        )
    hauls = fill_from_duration(hauls[~nowhere].reset_index(drop=True))
    table = hauls[list(HAUL_COLUMNS)].astype({"haul_id": str, "survey": str, "gear": str})
    table = table.astype({"year": int})
    if catches.empty:
        problem = f"{name}: has hauls but no catches; for DATRAS, give the HL records too"
        if species is not None:
            raise InputError(problem)
        report(problem)
        return table
    chosen = choose_species(species, catches, name)
    if len(chosen) * len(hauls) > MOST_VALUES:
        raise InputError(
            f"{name}: has {len(hauls):,} hauls of {len(chosen):,} species, and the limit is "
            f"{MOST_VALUES:,} catches; choose some with species=[...]"
        )
    catches = catches[catches["key"].isin(hauls["key"])]
    columns = _fill_zeros(hauls, catches, chosen)
    _report_doubts(name, hauls, catches, chosen, columns)
    return pd.concat([table, columns], axis=1)


def name_sources(source: Source | Sequence[Source]) -> str:
    """What one or several files go by in messages."""
    several = source if isinstance(source, list | tuple) else [source]
    return listed(dict.fromkeys(map(name_source, several)), 2)


def _read_records(sources: Sequence[Source], name: str, decimal: Decimal) -> Records:
    tables = find_tables(sources)
    for table in tables:
        table.allow_decimal(decimal)
    kinds = set(map(is_datras, tables))
    if len(kinds) > 1:
        raise InputError(
            f"{name}: some of these are DATRAS records and some are not. Read each kind apart, "
            "and join the results with pandas.concat if no haul is in both"
        )
    return (read_haul_tables if kinds == {False} else read_datras)(tables, name)


def _fill_zeros(
    hauls: pd.DataFrame, catches: pd.DataFrame, chosen: dict[str, set[str]]
) -> pd.DataFrame:
    """The columns of the chosen species, with a row for every haul."""
    keys, rows_by_label = pd.Index(hauls["key"]), catches.groupby("species").indices
    catches = catches.assign(haul=keys.get_indexer(catches["key"]))
    naming = hauls["naming"].to_numpy()
    columns = {}
    for name, labels in chosen.items():
        own = catches.iloc[[row for label in labels for row in rows_by_label.get(label, ())]]
        totals = sum_catches(own, "haul")
        # A haul recorded with TSNs cannot show that a species known by its AphiaID was absent.
        able = set(naming[totals.index])
        if labels & SCIENTIFIC.keys():
            able |= {"aphia", "tsn"}
        has_numbers = "has_numbers" not in own or own["has_numbers"].any()
        for unit in ("kg", "number") if has_numbers else ("kg",):
            values = np.where(hauls["naming"].isin(able), 0.0, np.nan)
            values[totals.index] = totals[unit]
            columns[f"{name}_{unit}"] = values
    return pd.DataFrame(columns)


def _report_doubts(
    name: str,
    hauls: pd.DataFrame,
    catches: pd.DataFrame,
    chosen: dict[str, set[str]],
    columns: pd.DataFrame,
) -> None:
    if "mended" in catches:
        own = catches[catches["species"].isin(set().union(*chosen.values()))]
        for what, mended in own[own["mended"] != ""].groupby("mended"):
            counts = mended["species"].value_counts()
            report(f"{name}: some hauls {what}: {_list_counts(counts)}")
    missing = pd.Series({species: columns[f"{species}_kg"].isna().sum() for species in chosen})
    if missing.any():
        report(
            f"{name}: in some of the {len(hauls):,} hauls the weight is not known, and is NaN, "
            f"not 0: {_list_counts(missing[missing > 0].sort_values(ascending=False))}"
        )
    is_long = hauls["naming"].isin(["aphia", "tsn", "names"]).all()
    if is_long and catches["species"].nunique() == 1 and (columns != 0).all(axis=None):
        report(
            f"{name}: has one species, and it is in every haul. If you kept only that species' "
            "rows, the empty hauls are lost and its density will be too high; give the whole table"
        )


def _list_counts(counts: pd.Series) -> str:
    return listed((f"{species} in {count:,}" for species, count in counts.items()), 5)
