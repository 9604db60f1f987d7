"""Which column of an assessment holds which quantity, and in what unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mixfish.common.errors import InputError, suggest
from mixfish.files.columns import Table

KG = {
    **dict.fromkeys(["kg", "kilograms"], 1.0),
    **dict.fromkeys(["g", "grams"], 1e-3),
    **dict.fromkeys(["t", "tonne", "tonnes", "tons"], 1e3),
    **dict.fromkeys(["kt", "000t", "1000t", "000tonnes", "1000tonnes", "thousandtonnes"], 1e6),
}
FISH = {
    **dict.fromkeys(["fish", "individuals", "numberofindividualsfisheries"], 1.0),
    **dict.fromkeys(["thousands", "thousand", "000", "000s", "1000", "1000s", "ne3"], 1e3),
    **dict.fromkeys(["millions", "million", "ne6"], 1e6),
    **dict.fromkeys(["billions", "ne9"], 1e9),
}
PER_YEAR = dict.fromkeys(["", "peryear", "year1", "yr1"], 1.0)
PLAIN = {"": 1.0}
RELATIVE = re.compile(r"index|relativ|\bratio|/|bmsy|[cl]pue", re.IGNORECASE)


class Quantity(NamedTuple):
    """The spellings of a heading, without case or punctuation, and the units that may follow."""

    spellings: str
    units: Mapping[str, float] = PLAIN


LABELS = {
    "year": Quantity("year"),
    "stock": Quantity("stock|fishstock|stockkeylabel|stockcode|stockname"),
    "key": Quantity("assessmentkey"),
    "purpose": Quantity("purpose"),
    "assessment_year": Quantity("assessmentyear"),
}
BY_YEAR = LABELS | {
    "stock_size": Quantity("ssb|spawning(stock)?biomass|stocksize", KG),
    "total_biomass": Quantity("(t|total)?biomass|tsb", KG),
    "fbar": Quantity(r"(f|fbar|meanf|fishingmortality|fishingpressure)((ages)?\d+)?", PER_YEAR),
    "recruits": Quantity("r|rec|recruits|recruitment", FISH),
    "catch": Quantity("(total)?catch(es)?", KG),
    "landings": Quantity("landings", KG),
    "discards": Quantity("discards", KG),
    "first_age": Quantity("(rec|recruit|recruitment)age"),
    "fbar_ages": Quantity("f(bar)?ages?"),
    "size_description": Quantity("stocksizedescription"),
    "size_unit": Quantity("stocksizeunits?"),
    "recruits_unit": Quantity("unitofrecruitment"),
    "catch_unit": Quantity("catcheslan?dingsunits?"),  # ICES spells it without the n
    "fbar_description": Quantity("fishingpressuredescription"),
}
AT_AGE = LABELS | {
    "age": Quantity("age", PLAIN | {"years": 1.0}),
    "numbers": Quantity("(stock)?(n|numbers?)|abundance", FISH),
    "weight": Quantity("(stock|mean)?(weight|wt)|sw|west", KG),
    "catch_numbers": Quantity("catch(n|numbers?)?|cn|canum", FISH),
    "catch_weight": Quantity("catch(weight|wt)|cw|weca", KG),
    "natural_mortality": Quantity("m|naturalmortality|natmor", PER_YEAR),
    "fishing_mortality": Quantity("f|fishingmortality|harvest", PER_YEAR),
    "maturity": Quantity("mat|maturity|propmat", PLAIN | {"percent": 0.01}),
}


class Column(NamedTuple):
    """A heading as the file has it, and the unit that it states, if any."""

    heading: str
    unit: str


def simplify(text: str) -> str:
    """Drop the letter case and punctuation."""
    return "".join(_split_words(text))


def _split_words(text: str) -> list[str]:
    return re.findall("[a-z0-9]+", text.casefold().replace("%", " percent"))


def find_columns(
    table: Table, quantities: Mapping[str, Quantity], units: Mapping[str, str]
) -> dict[str, Column]:
    """Find the quantities that a table has. The user's `units`, by heading, come first."""
    given = {simplify(heading): unit for heading, unit in units.items()}
    for heading in units:
        if simplify(heading) not in map(simplify, table.columns):
            raise InputError(
                f"units: {table.path} has no column {heading!r}; {suggest(heading, table.columns)}"
            )
    found: dict[str, Column] = {}
    for heading in table.columns:
        for name, quantity in quantities.items():
            if (unit := _match_heading(heading, quantity)) is None:
                continue
            if name in found:
                raise InputError(
                    f"{table.path}: the columns {found[name].heading!r} and {heading!r} both "
                    f"hold the {name.replace('_', ' ')}; keep one"
                )
            unit = given.get(simplify(heading)) or unit or table.units.get(heading, "")
            found[name] = Column(heading, unit)
    return found


def _match_heading(heading: str, quantity: Quantity) -> str | None:
    """The unit at the end of a heading, which may be "". None if it is another quantity."""
    words = _split_words(heading)
    for cut in range(len(words), 0, -1):
        name, unit = "".join(words[:cut]), "".join(word for word in words[cut:] if word != "in")
        if re.fullmatch(quantity.spellings, name) and (not unit or unit in quantity.units):
            return unit
    return None


def find_factor(table: Table, column: Column, quantity: Quantity) -> float:
    """What turns a column into kg or fish. Such a unit is never guessed."""
    if (unit := simplify(column.unit)) in quantity.units:
        return quantity.units[unit]
    if "" in quantity.units:
        raise InputError(f"{table.path}: {column.heading} should have no unit, not {column.unit!r}")
    choices = "t, kg, g or kt" if quantity.units is KG else "fish, thousands or millions"
    problem = f"has the unknown unit {column.unit!r}" if unit else "has no unit"
    raise InputError(
        f"{table.path}: the column {column.heading!r} {problem}. Put {choices} "
        f"at the end of its heading, or give units={{{column.heading!r}: ...}}"
    )
