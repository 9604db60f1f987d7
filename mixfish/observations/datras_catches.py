"""From DATRAS's rows by length to the number and weight of each species in each haul.

The recorded weights are the weak part of DATRAS. They are checked against the lengths through
Fulton's condition factor, K = weight / Σ length³, which is about 0.01 g/cm³ for a cod.
"""

import numpy as np
import pandas as pd

from mixfish.observations.records import sum_catches

CATCH = ["key", "species"]
LOWEST_CONDITION = 3e-4  # g/cm³; a weight in kg or in 100 g falls under it, and an eel does not
FURTHEST_FROM_USUAL = 10  # times the species' median condition
FEWEST_WEIGHED = 5  # catches of a species, for its median condition to be used
# By SpecVal. Codes 4, 7 and 10 lack lengths or a weight, and serve if there is no code 1.
PREFERENCE = {"1": 0, "4": 1, "7": 1, "10": 1}
UNUSABLE = 2

SHARED = "had one weight repeated for several sexes or categories, which counts once"
FROM_LENGTHS = "had a missing or impossible weight, which is estimated from the lengths"


def total_catches(rows: pd.DataFrame) -> pd.DataFrame:
    """The `catches` of `Records`, from HL rows with their hauls' `data_type` and `duration_h`."""
    rank = rows["validity"].map(PREFERENCE).fillna(UNUSABLE)
    rows = rows.assign(rank=rank)[rank == rank.groupby([rows[c] for c in CATCH]).transform("min")]
    parts = _sum_lengths(rows)
    parts, shared = _share_repeated_weights(parts)
    parts, estimated = _mend_weights(parts)

    # Type C is raised to an hour. The others are what the haul caught.
    scale = parts["duration_h"].where(parts["data_type"] == "C", 1.0)
    scale = scale.where(parts["data_type"].isin(["C", "R", "S", "P"]) & (parts["rank"] < UNUSABLE))
    parts = parts.assign(
        kg=parts["grams"] / 1000 * scale,
        number=parts["number"] * scale,
        mended=np.select([estimated, shared], [FROM_LENGTHS, SHARED], ""),
    )
    about = parts.sort_values("mended").groupby(CATCH)[["aliases", "mended"]].last()
    return sum_catches(parts, CATCH).join(about).reset_index()


def _sum_lengths(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each sex and category, whose weight and total repeat at every length."""
    raised = rows["counted"] * rows["raising"]
    rows = rows.assign(number=raised, cubes=raised * rows["cm"] ** 3)
    rows = rows.assign(uncounted=raised.isna(), unmeasured=rows["cubes"].isna())
    groups = rows.groupby([*CATCH, "code", "sex", "category"], sort=False)
    repeated = ["aliases", "rank", "data_type", "duration_h", "total", "sample_grams", "raising"]
    parts = groups[repeated].first().join(groups[["number", "cubes"]].sum())
    return parts.assign(
        grams=groups["grams"].max().where(groups["grams"].nunique() == 1),
        number=parts["number"].mask(groups["uncounted"].any(), parts["total"]),
        cubes=parts["cubes"].mask(groups["unmeasured"].any() | (parts["cubes"] == 0)),
    ).reset_index()


def _find_usual_condition(parts: pd.DataFrame, trusted: pd.Series) -> pd.Series:
    """For each row, the median condition of its species in the trusted rows."""
    condition = parts["grams"] / parts["cubes"]
    by_species = condition.where(trusted & (condition >= LOWEST_CONDITION)).groupby(
        parts["species"]
    )
    return by_species.transform("median").where(by_species.transform("count") >= FEWEST_WEIGHED)


def _share_repeated_weights(parts: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Some countries write a species' whole weight against each sex, or each part of a category.

    Two parts can also weigh the same by chance. Their lengths tell which it is, or failing that,
    their own sample weights.
    """
    groups = parts.groupby([*CATCH, "grams"], dropna=False)
    copies = groups["rank"].transform("size").where(parts["grams"] > 0, 1)
    cubes = groups["cubes"].transform("sum").where(groups["cubes"].transform("count") == copies)
    expected = _find_usual_condition(parts, copies == 1) * cubes
    # Halfway, on a log scale, between counting the weight once and counting every copy.
    by_lengths = expected > parts["grams"] * np.sqrt(copies)
    own_sample = np.isclose(parts["sample_grams"] * parts["raising"], parts["grams"], rtol=0.02)
    by_samples = pd.Series(own_sample, parts.index).groupby(groups.ngroup()).transform("all")
    separate = by_lengths.where(expected.notna(), by_samples & (parts["data_type"] != "P"))
    shared = (copies > 1) & ~separate.astype(bool)
    share = (parts["cubes"] / cubes).fillna(1 / copies).where(shared, 1.0)
    return parts.assign(grams=parts["grams"] * share), shared


def _mend_weights(parts: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Replace the weights that are missing or that the fish cannot have, or else make them NaN."""
    condition = parts["grams"] / parts["cubes"]
    usual = _find_usual_condition(parts, parts["rank"] < UNUSABLE)
    wrong = (
        parts["grams"].isna()
        | ((parts["grams"] == 0) & (parts["number"] != 0))
        | (condition < LOWEST_CONDITION)
        | (condition < usual / FURTHEST_FROM_USUAL)
        | (condition > usual * FURTHEST_FROM_USUAL)
    )
    estimate = (usual * parts["cubes"]).mask(parts["number"] == 0, 0.0)
    return parts.assign(grams=parts["grams"].mask(wrong, estimate)), wrong & (estimate > 0)
