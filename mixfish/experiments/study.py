"""The design of an experiment."""

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property
from os import PathLike
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from closures.parameters import Closure, Year
from fleets.base import FrozenDict
from mixfish.common.changes import Replaceable
from mixfish.common.errors import suggest
from mixfish.common.names import check_names
from mixfish.common.validation import plain, validate
from mixfish.scenarios.parts import Recording, recorded_years
from mixfish.scenarios.scenario import Scenario
from populations.base import FrozenArray

BASELINE = "baseline"
MOST_RUNS = 100_000


def _frozen(value: Any) -> Any:
    if isinstance(value, BaseModel | Mapping):
        parts = dict(value).items()
        return FrozenDict({str(key): _frozen(part) for key, part in parts if part is not None})
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return FrozenArray(value)
    if isinstance(value, list | tuple | range | np.ndarray):
        return tuple(map(_frozen, value))
    if value is None:
        raise ValueError("cannot vary a value to None")
    return value.item() if isinstance(value, np.generic) else value


def _dotted(values: Any, trail: str = "") -> Any:
    """TOML reads an unquoted a.b = [...] as a table in a table."""
    if not isinstance(values, Mapping):
        return {trail: _frozen(values)} if trail else values
    parts = (_dotted(part, f"{trail}.{key}".lstrip(".")) for key, part in values.items())
    return {path: levels for part in parts for path, levels in part.items()}


Levels = Annotated[
    dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]],
    BeforeValidator(lambda values: _dotted(values)),
    AfterValidator(FrozenDict),
]
Span = Annotated[
    tuple[Year, Year], BeforeValidator(lambda span: (span, span) if isinstance(span, int) else span)
]


class Option(NamedTuple):
    """Closures that are in force together, and the name of that choice."""

    label: str
    closures: tuple[Closure, ...]


class Variant(NamedTuple):
    """The scenario with one value of each varied parameter."""

    labels: dict[str, Any]
    scenario: Scenario


class Study(Replaceable):
    """Closures x scenario parameters x replicates, each against a baseline without the closures."""

    name: str = Field(default="study", description="Name in summaries and plots")
    replicates: int = Field(default=1, ge=1, description="Runs of each case [count]")
    seed: int = Field(
        default=1, ge=0, description="Seed of replicate 1; the rest count on [no unit]"
    )
    new_habitats: bool = Field(default=False, description="Each replicate draws its own habitats")
    before: Span | None = Field(
        default=None, description="First and last year of F before; else the last open year [year]"
    )
    after: Span | None = Field(
        default=None, description="First and last year to compare; else the final year [year]"
    )
    vary: Levels = Field(
        default=FrozenDict(),
        description="Values to try, by dotted path in the scenario; all mixes run",
    )
    vary_closures: Levels = Field(
        default=FrozenDict(), description="Values to try, by field, in each closure with that field"
    )
    combinations: tuple[tuple[str, ...], ...] = Field(
        default=(), description="Lists of closures, by name, to try together as well"
    )
    record: Recording = Field(
        default=Recording(
            logbook="none", maps="none", effort="last 1", daily="none", seabed="last 1"
        ),
        description="Which bulky records each run keeps, in place of the scenario's choice",
    )
    closures: tuple[Closure, ...] = Field(default=(), description="The closures to try, each alone")
    scenario: Scenario = Field(description="The fishery. Its own closures hold in every run")

    @model_validator(mode="after")
    def _every_run_is_valid(self) -> Self:
        check_names("closures", [BASELINE, *(closure.name for closure in self.closures)])
        fields = {name for closure in self.closures for name in type(closure).model_fields}
        for name in self.vary_closures.keys() - (fields - {"name", "kind"}):
            raise ValueError(
                f"vary_closures: no closure can vary {name!r}; {suggest(name, fields)}"
            )
        levels = [*self.vary.values(), *self.vary_closures.values()]
        if (runs := self.replicates * np.prod([len(v) for v in levels], dtype=float)) > MOST_RUNS:
            raise ValueError(f"this makes {runs:,.0f} runs or more, and the limit is {MOST_RUNS:,}")
        for variant in self._variants:
            self._check_years(variant.scenario.years)
            for option in self._options:
                self._scenario_of(variant, option, 1)
        if self.new_habitats and not self._has_random_habitats():
            raise ValueError("new_habitats needs random habitats, and these are all given maps")
        return self

    def _has_random_habitats(self) -> bool:
        habitats = (population.habitat for population in self.scenario.populations)
        return any(part.kind == "matern" for h in habitats for part in getattr(h, "parts", [h]))

    def _check_years(self, years: int) -> None:
        for name, span in (("before", self.before), ("after", self.after)):
            if span and not span[0] <= span[1] <= years:
                raise ValueError(
                    f"{name} = {span}: should be (first, last) within the {years} years"
                )
        for option in self._options:
            for closure in option.closures:
                if closure.first_year > years:
                    raise ValueError(
                        f"closures.{closure.name} starts in year {closure.first_year}, "
                        f"and the scenario ends after year {years}"
                    )
        if self.before and self.closures and self.before[1] > self._open_years:
            raise ValueError(
                f"before = {self.before}: closures start in year {self._open_years + 1}"
            )

    @cached_property
    def _variants(self) -> list[Variant]:
        """Every mix of the values in `vary`."""
        return [
            Variant(labels, self.scenario.replace(values)) for labels, values in _mixes(self.vary)
        ]

    @cached_property
    def _options(self) -> list[Option]:
        """The baseline, then every closure and combination with every mix of `vary_closures`."""
        by_name = {closure.name: closure for closure in self.closures}
        options = [Option(BASELINE, ())]
        for names in [*((name,) for name in by_name), *self.combinations]:
            for name in set(names) - by_name.keys():
                raise ValueError(
                    f"combinations: unknown closure {name!r}; {suggest(name, by_name)}"
                )
            options += self._varied([by_name[name] for name in names])
        if len({option.label for option in options}) < len(options):
            raise ValueError("vary_closures or combinations lists the same case twice")
        return options

    def _varied(self, group: list[Closure]) -> Iterator[Option]:
        shared = {f: v for f, v in self.vary_closures.items() if any(hasattr(c, f) for c in group)}
        for labels, values in _mixes(shared):
            changed = [plain(c) | {f: v for f, v in values.items() if hasattr(c, f)} for c in group]
            if any(c.get("source") == "survey" and c["period"] != "yearly" for c in changed):
                continue  # a survey gives yearly maps only
            label = " ".join([" + ".join(c.name for c in group), *map(str, labels.values())])
            pairs = zip(group, changed, strict=True)
            yield Option(label, tuple(validate(type(c), data, label) for c, data in pairs))

    @property
    def _open_years(self) -> int:
        """The years before any of the study's closures starts, which all options share."""
        return min((c.first_year - 1 for o in self._options for c in o.closures), default=0)

    @property
    def _protected(self) -> str:
        """The population by which to rank the options: the first that a closure protects."""
        named = (closure.protect for closure in self.closures if hasattr(closure, "protect"))
        return next(named, self.scenario.population_names[0])

    def _years_compared(self, years: int) -> tuple[list[int], list[int]]:
        """The years "before" and "after", in a run of this length."""
        before = self.before or (max(self._open_years, 1), self._open_years)
        after = self.after or (years, years)
        return list(range(before[0], before[1] + 1)), list(range(after[0], after[1] + 1))

    def _scenario_of(self, variant: Variant, option: Option, replicate: int) -> Scenario:
        """The scenario of one run, whose seed is `seed + replicate - 1`."""
        scenario, record = variant.scenario, plain(self.record)
        if option.label == BASELINE:  # its tows show how much effort the closures displace
            after = self._years_compared(scenario.years)[1]
            record["logbook"] = sorted(
                recorded_years(self.record, "logbook", scenario.years) | set(after)
            )
        changes = {
            "name": f"{scenario.name}: {option.label}",
            "closures": scenario.closures + option.closures,
            "habitat_seed": scenario.habitat_seed + (replicate - 1) * self.new_habitats,
            "record": record,
        }
        return validate(Scenario, dict(scenario) | changes)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a commented TOML file, with the scenario in it."""
        from mixfish.experiments.loading import save_study

        save_study(self, path, overwrite)

    def __repr__(self) -> str:
        return (
            f"<Study {self.name!r}: {len(self._options) - 1} closure options and a baseline x "
            f"{len(self._variants)} variants x {self.replicates} replicates>"
        )

    __str__ = __repr__


def _mixes(
    levels: Mapping[str, tuple[Any, ...]],
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """For each mix of values, their labels and the values themselves."""
    for picks in itertools.product(*(enumerate(values, start=1) for values in levels.values())):
        chosen = dict(zip(levels, picks, strict=True))
        labels = {
            path: value if isinstance(value, str | int | float) else f"#{number}"
            for path, (number, value) in chosen.items()
        }
        yield labels, {path: value for path, (_, value) in chosen.items()}
