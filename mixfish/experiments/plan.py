"""A study's runs, in families that share their first years, and the work of making them."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from closures.evidence import need_of
from closures.parameters import InformedClosure
from mixfish.common.errors import InputError
from mixfish.common.provenance import versions_since
from mixfish.experiments.cases import Variant
from mixfish.experiments.study import Study, cases_of
from mixfish.results.archive import Archive
from mixfish.results.result import Result
from mixfish.scenarios.calendar_years import count_from_one
from mixfish.scenarios.parts import recorded_years, stages_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.engine import new_engine
from mixfish.simulation.model import Model, Setup, driver_of, model_around, restored
from mixfish.simulation.snapshot import Snapshot

LITTER_BYTES, LITTER_MODELS = 5e6, 10
_LITTER: list[int] = []  # the sizes of the states that this process has branched since a sweep


class Run(NamedTuple):
    """One run of a study. Replicates and variants count from 1, and option 0 is the baseline."""

    replicate: int
    variant: int
    option: int

    @property
    def name(self) -> str:
        """The name of its folder."""
        return f"r{self.replicate:03}-v{self.variant:03}-c{self.option:03}"


@dataclass(frozen=True)
class Family:
    """The runs of one variant and replicate that remain to be made."""

    study: Study
    runs: list[Run]

    @property
    def seed(self) -> int:
        return self.study.seed + self.runs[0].replicate - 1

    @property
    def _variant(self) -> Variant:
        return cases_of(self.study).variants[self.runs[0].variant - 1]

    def scenario(self, run: Run) -> Scenario:
        """The scenario of one of the runs."""
        return cases_of(self.study).scenario_of(
            self._variant, cases_of(self.study).options[run.option], run.replicate
        )

    def trunk(self) -> Scenario:
        """The scenario of the shared years, with idle closures that collect every rule's data."""
        populations = stages_of(self._variant.scenario).groups
        needs = {
            need_of(count_from_one(closure, self._variant.scenario), populations): closure
            for option in cases_of(self.study).options
            for closure in option.closures
            if isinstance(closure, InformedClosure)
        }
        idle = tuple(c.model_copy(update={"name": f"({n})"}) for n, c in enumerate(needs.values()))
        baseline = cases_of(self.study).scenario_of(
            self._variant, cases_of(self.study).options[0], self.runs[0].replicate
        )
        return baseline.model_copy(update={"closures": baseline.closures + idle})


def all_runs(study: Study) -> Iterator[list[Run]]:
    """Every run, family by family."""
    for replicate in range(1, study.replicates + 1):
        for variant in range(1, len(cases_of(study).variants) + 1):
            yield [
                Run(replicate, variant, option) for option in range(len(cases_of(study).options))
            ]


def grow_trunk(scenario: Scenario, seed: int, years: int, setup: Setup | None) -> Snapshot:
    """Run the shared years."""
    model = _prepared(model_around(new_engine(scenario, seed, 1, Archive())), setup)
    model.advance(years=years)
    _check_reached(model, years)
    snapshot = driver_of(model).snapshot()
    return replace(snapshot, arrays={k: np.array(array) for k, array in snapshot.arrays.items()})


def grow_branch(trunk: Snapshot, scenario: Scenario, setup: Setup | None) -> Result:
    """Run one option from the end of the shared years."""
    _sweep(sum(array.nbytes for array in trunk.arrays.values()))
    archive = trunk.archive.fork()
    for record, years in archive.years.items():
        years[:] = sorted(recorded_years(scenario, record) & set(years))
    model = _prepared(restored(trunk, scenario, archive, 1), setup)
    driver_of(model).versions = versions_since(trunk.notes["versions"])  # another worker's
    result = model.run()
    _check_reached(model, scenario.years)
    return result


def _sweep(size: int) -> None:
    """A model is a cycle of arrays, which the collector is slow to notice. A sweep is slow too."""
    _LITTER.append(size)
    if sum(_LITTER) > LITTER_BYTES or len(_LITTER) > LITTER_MODELS:
        _LITTER.clear()
        gc.collect()


def _check_reached(model: Model, years: int) -> None:
    if model.date.year <= years:
        raise InputError(f"running was set to False at {model.date}, so the run cannot be compared")


def _prepared(model: Model, setup: Setup | None) -> Model:
    driver_of(
        model
    ).engine.management.regulator.warns = False  # the experiment warns, once for all runs
    if setup:
        setup(model)
    return model
