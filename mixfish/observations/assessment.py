"""A stock assessment, read from any of its sources, and what can be made from it."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mixfish.common.display import Displayed, Overview
from mixfish.common.errors import InputError, whole_number
from mixfish.files.numerals import Decimal
from mixfish.files.tables import Source
from mixfish.observations.assessment_fits import FittedStock, LoadedStock, convert_data, convert_fit
from mixfish.observations.assessment_series import OLDEST_AGE, StockSeries, format_years
from mixfish.observations.assessment_tables import read_series
from mixfish.observations.populations import build_population
from mixfish.observations.populations_adults import group_adults, require_arguments
from mixfish.observations.populations_checks import check_adults
from mixfish.observations.populations_curve import ASSUMPTION
from populations.parameters import Growth, Juveniles, Population

HEADINGS = {
    "stock_size": "stock size (t)",
    "fbar": "Fbar",
    "recruits": "recruits (thousands)",
    "catch": "catch (t)",
}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Assessment(Displayed):
    """The history of one stock. Get one from `read_assessment`.

    Attributes:
        name: The stock's name in its source.
        summary: By calendar year, as the source has them: `stock_size`, which is usually SSB [kg],
            `fbar` [per year], `recruits` at their own age [fish] and the whole `catch` [kg].
    """

    name: str
    summary: pd.DataFrame
    _series: StockSeries

    def annual(
        self,
        *,
        recruit_age: int,
        years: tuple[int, int] | None = None,
        growth: Growth | None = None,
        natural_mortality: float | Mapping[int, float] | None = None,
    ) -> pd.DataFrame:
        """The assessment in the model's terms, to compare with a result's `annual` table.

        Args:
            recruit_age: The youngest age that counts as adult, 1 or more [years].
            years: The first and last calendar year; by default all.
            growth: Needed if the source has no weights at age.
            natural_mortality: M of the adults, needed if the source has none at age [per year].

        Returns:
            By calendar year, for the adults: `biomass` [kg], `mean_weight` [kg] and `recruits`
            [fish] on 1 January; the assessment's `catch` [kg]; `fishing_mortality`, which is F at
            age weighted by biomass [per year]; and `model_catch`, which the model takes from that
            biomass at that F [kg]. What the source cannot give is NaN.

        Example:
            >>> import pandas as pd
            >>> table = pd.DataFrame({"year": [2020, 2021], "ssb_t": 900, "catch_t": [200, 300]})
            >>> growth = mf.Growth(rate=0.3, recruit_weight=1, asymptotic_weight=6)
            >>> stock = mf.read_assessment(table)
            >>> annual = stock.annual(recruit_age=3, growth=growth, natural_mortality=0.2)
            >>> annual["fishing_mortality"].round(2).tolist()
            [0.24, 0.38]
        """
        given = {"growth": growth, "natural_mortality": natural_mortality}
        require_arguments(self._series, list(given), given)
        adults = group_adults(self._series, recruit_age, years, growth, natural_mortality)
        return adults.table.loc[adults.years]

    def population(
        self,
        *,
        recruit_age: int,
        years: tuple[int, int] | None = None,
        given_recruits: bool | int = True,
        steepness: float | None = None,
        unfished_biomass: float | None = None,
        year_sd: float | None = None,
        juveniles: Juveniles | bool | None = False,
        **fields: Any,
    ) -> Population:
        """Make a population that starts as this stock did. Run it with `start_year=years[0]`.

        Growth and M come from the values at age in `years`. A Beverton-Holt curve is fitted to all
        assessed years, with a prior on steepness that has its median at 0.75 and 90% of its weight
        between 0.51 and 0.91. Recruits of 1 January arrive in week 52 of the year before.

        Args:
            recruit_age: The youngest age that counts as adult, 1 or more [years].
            years: The first and last calendar year; by default all.
            given_recruits: Whether those years have the assessment's own recruits, or else the
                last calendar year whose 1 January does. Later ones follow the curve.
            steepness: Of the curve, above 0.2 and at most 1; by default it is fitted [no unit].
            unfished_biomass: Of the adults on 1 January; by default it is fitted [kg].
            year_sd: Scatter of recruits about the curve; by default it is fitted [sd of log].
            juveniles: True makes a class of each younger age from 1 up. Or give your own.
            fields: Any other fields of `Population`, such as `name`, `habitat` and `diffusion`.
                They take the place of what the assessment gives.

        Returns:
            The population. Its `recruitment` shows the curve that was fitted.

        Example:
            >>> import pandas as pd
            >>> rows = [
            ...     (year, age, (900 + 50 * (year % 3)) * 0.6**age, 0.5 * age, 0.2, 0.3)
            ...     for year in range(2010, 2021)
            ...     for age in range(2, 12)
            ... ]
            >>> columns = ["year", "age", "numbers_thousands", "weight_kg", "M", "F"]
            >>> stock = mf.read_assessment(pd.DataFrame(rows, columns=columns))
            >>> cod = stock.population(name="cod", diffusion=900, recruit_age=2, steepness=0.9)
            >>> round(cod.natural_mortality, 3), round(cod.growth.recruit_weight, 3)
            (0.2, 1.0)
        """
        curve = {"steepness": steepness, "unfished_biomass": unfished_biomass, "year_sd": year_sd}
        stated = {name: value for name, value in curve.items() if value is not None}
        for name in ("growth", "natural_mortality", "start", "recruitment"):
            if name in fields and fields[name] is None:
                del fields[name]
        wanted = ["growth", "natural_mortality", "start"]
        if "recruitment" not in fields:
            wanted += ["steepness", "unfished_biomass"]
        elif stated or given_recruits not in (True, False):
            raise InputError(
                f"recruitment= replaces the whole curve and its given recruits, so leave out "
                f"{', '.join(stated) or 'given_recruits'}"
            )
        require_arguments(self._series, wanted, fields | stated)
        adults = group_adults(
            self._series, recruit_age, years, fields.get("growth"), fields.get("natural_mortality")
        )
        fields["juveniles"] = juveniles or None
        population = build_population(self._series, adults, stated, given_recruits, fields)
        check_adults(self._series, adults, juveniles=population.juveniles is not None)
        return population

    def _overview(self) -> Overview:
        series = self._series
        headline = f"Assessment of {self.name}: {format_years(self.summary.index)}"
        if series.at_age:
            headline += f", ages {series.first_age}-{series.at_age['weight'].columns[-1]}+"
        elif series.first_age is not None:
            headline += f", recruits at age {series.first_age}"
        lines = [headline, *series.notes]
        if self.summary["recruits"].notna().any():
            lines.append(ASSUMPTION)
        last = self.summary.tail(5).dropna(axis=1, how="all")
        last = last.div([1 if name == "fbar" else 1000 for name in last])
        return "\n".join(lines), {"The last years": last.rename(columns=HEADINGS).reset_index()}


def read_assessment(
    source: Source | LoadedStock | FittedStock,
    stock: str | None = None,
    *,
    key: int | None = None,
    first_age: int | None = None,
    units: Mapping[str, str] | None = None,
    decimal: Decimal = None,
) -> Assessment:
    """Read a stock assessment, from which a population can be made.

    A table is a CSV file, an .xlsx workbook or a DataFrame, of up to 300 MB, 500 years and age 150.
    It is an export of ICES Stock Assessment Graphs (SAG), or has a row for each year (`ssb_t`,
    `recruits_thousands`, `catch_t`), or a row for each year and age (`numbers_thousands`,
    `weight_kg`, `M`, `F`).

    Args:
        source: A table, or a stock that `mf.assessment` has loaded or fitted.
        stock: Which stock to read, if the table has several.
        key: Which AssessmentKey to read, if a SAG export has several for the stock.
        first_age: The age of the recruits, for a yearly table that does not say [years].
        units: By heading, for columns that state none, such as `{"SSB": "t"}`.
        decimal: The decimal mark, "." or ",", if the file leaves it in doubt.

    Returns:
        The assessment.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"Year": [2020, 2021], "SSB (t)": [900, 950], "Catch": 250})
        >>> mf.read_assessment(table, units={"Catch": "t"}).summary["catch"].tolist()
        [250000.0, 250000.0]
    """
    if not isinstance(units, Mapping | None):
        raise InputError(f"units = {units!r}: should be by heading, such as {{'SSB': 't'}}")
    if not isinstance(stock, str | None):
        raise InputError(f"stock = {stock!r}: should be a name; an AssessmentKey goes in key=")
    if isinstance(source, FittedStock | LoadedStock) and not isinstance(source, pd.DataFrame):
        series = convert_fit(source) if isinstance(source, FittedStock) else convert_data(source)
        if stock not in (None, series.name):
            raise InputError(f"this assessment has no stock {stock!r}; it has {series.name}")
        if key is not None or units or decimal:
            raise InputError("key, units and decimal are for tables; leave them out")
    else:
        series = read_series(source, stock, key, units or {}, decimal)
    if first_age is not None:
        first_age = whole_number("first_age", first_age, 0, OLDEST_AGE)
        if series.first_age not in (None, first_age):
            raise InputError(
                f"first_age = {first_age}, but the recruits of {series.name} are of age "
                f"{series.first_age}; leave it out"
            )
        series = dataclasses.replace(series, first_age=first_age)
    return Assessment(series.name, series.yearly.copy(), series)
