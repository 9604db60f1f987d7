"""The runs of a search: each a branch from its seed's shared years, and each made once."""

import hashlib
import json
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from closures.parameters import Closure, HotspotClosure
from mixfish.common.provenance import versions
from mixfish.common.validation import name_of, plain, validate
from mixfish.design.measures import Measure, measure
from mixfish.design.parameters import Design, closing_year, objectives_of, scored_years
from mixfish.experiments import workers as backends
from mixfish.experiments.plan import Family, Run, grow_branch, grow_trunk
from mixfish.experiments.study import Study
from mixfish.results.result import records_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.model import Setup
from mixfish.simulation.snapshot import Snapshot
from populations.base import WEEKS_PER_YEAR, Floats
from populations.stages import juveniles_name

SAVING_SECONDS = 20


class Job(NamedTuple):
    """One run. The baseline has no closure."""

    closure: Closure | None
    seed: int
    mapped: bool = False

    @property
    def key(self) -> str:
        """The same for the same run, whatever its closure is called."""
        fields = plain(self.closure) | {"name": ""} if self.closure else None
        text = json.dumps([fields, self.mapped], default=name_of)
        return f"{hashlib.sha256(text.encode()).hexdigest()[:24]}-{self.seed}"


class Outcome(NamedTuple):
    """A run's measures and, if it was mapped, [time closed or yearly tows, y, x]."""

    levels: Mapping[str, float]
    maps: Floats


def protected_by(design: Design) -> str:
    """The first stock, or its juveniles, that an objective names; else the first of all."""
    for objective in objectives_of(design):
        kind, _, name = objective.partition(".")
        if name in design.scenario.population_names:
            return juveniles_name(name) if kind.startswith("juvenile") else name
    return design.scenario.population_names[0]


def hotspot_of(design: Design) -> HotspotClosure:
    """The densest cells of the two years before, from the truth."""
    years = max(closing_year(design) - 2, 1), closing_year(design) - 1
    return HotspotClosure(
        name="hotspot",
        protect=protected_by(design),
        source="truth",
        basis_years=years,
        first_year=design.first_year,
        share=design.share[1],
    )


def trunk_of(design: Design) -> Scenario:
    """The scenario of the shared years, which collects the data of every rule that may follow."""
    scenario = design.scenario.model_copy(update={"record": design.record})
    groups: list[Any] = [([hotspot_of(design)], {}), *(([own], {}) for own in design.own)]
    idle: list[Closure] = []
    for closures, vary in groups + [([design.rule], design.vary_rule)] * bool(design.rule):
        named = [c.model_copy(update={"name": "(design)"}) for c in closures]
        study = validate(Study, {"scenario": scenario, "closures": named, "vary_closures": vary})
        idle += Family(study, [Run(1, 1, 0)]).trunk().closures[len(scenario.closures) :]
    named = [closure.model_copy(update={"name": f"({n})"}) for n, closure in enumerate(idle)]
    return scenario.model_copy(update={"closures": (*scenario.closures, *named)})


class Brief(NamedTuple):
    """What a worker needs to know of a design."""

    scenario: Scenario
    years: list[int]
    functions: Sequence[Measure]
    setup: Setup | None


def make(trunk: Snapshot, brief: Brief, job: Job) -> Outcome:
    """Run one branch, and keep only what it is judged by."""
    scenario, years = brief.scenario, brief.years
    tried = (job.closure.model_copy(update={"name": "(design)"}),) if job.closure else ()
    changes: dict[str, Any] = {"closures": scenario.closures + tried}
    if job.mapped and scenario.record.effort == "none":
        changes["record"] = plain(scenario.record) | {"effort": years}
    result = grow_branch(trunk, validate(Scenario, dict(scenario) | changes), brief.setup)
    maps = np.zeros((2, *scenario.grid.shape) if job.mapped else 0)
    if job.mapped:
        records, weeks = records_of(result), range(1, WEEKS_PER_YEAR + 1)
        if tried:
            maps[0] = np.mean([records.share_closed(y, weeks, "(design)") for y in years], axis=0)
        kept = sorted(set(years) & set(records.archive.years["effort"])) or None
        maps[1] = result.read_effort(kept).sum("fleet").mean("year")
    return Outcome(measure(result, years, brief.functions), maps)


class Runs:
    """Makes the runs that `done` lacks, and calls `save` now and then."""

    def __init__(
        self, design: Design, setup: Setup | None, stack: ExitStack, workers: int, scheduler: Any
    ) -> None:
        self.done: dict[str, Outcome] = {}
        self.save: Callable[[], None] = lambda: None
        self.show: Callable[[], None] = lambda: None
        scenario = design.scenario.model_copy(update={"record": design.record})
        self._brief = Brief(
            scenario, scored_years(design), design.maximise + design.minimise, setup
        )
        self._shared = trunk_of(design), closing_year(design) - 1
        self._stack, self._workers, self._scheduler = stack, workers, scheduler
        self._client: Any = None
        self._trunks: dict[int, Any] = {}
        self._saved = time.monotonic()

    def outcomes(self, jobs: Sequence[Job]) -> list[Outcome]:
        """In the order of the jobs, however the runs finish."""
        keys = [job.key for job in jobs]
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self.done}
        local = self._scheduler is None and self._workers == 1
        ordered = dict(sorted(missing.items(), key=lambda pair: pair[1].seed))
        for key, outcome in (self._here if local else self._on_dask)(ordered) if missing else ():
            self.done[key] = outcome
            self.show()
            if time.monotonic() > self._saved + SAVING_SECONDS:
                self.save()
                self._saved = time.monotonic()
        return [self.done[key] for key in keys]

    def _trunk(self, job: Job, call: Callable[..., Any]) -> Any:
        """The search's trunks are kept. A fresh seed's serves only the runs that follow it."""
        if job.seed not in self._trunks:
            self._trunks = {} if job.mapped else self._trunks
            scenario, years = self._shared
            self._trunks[job.seed] = call(grow_trunk, scenario, job.seed, years, self._brief.setup)
        return self._trunks[job.seed]

    def _here(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Outcome]]:
        for key, job in jobs.items():
            yield key, make(self._trunk(job, lambda work, *given: work(*given)), self._brief, job)

    def _on_dask(self, jobs: Mapping[str, Job]) -> Iterator[tuple[str, Outcome]]:
        from distributed import as_completed

        if self._client is None:
            self._client = self._stack.enter_context(
                backends.connected(self._scheduler, self._workers)
            )
        client, expected = self._client, versions()

        def submit(*call: Any, priority: int = 0) -> Any:
            key = f"design-{uuid.uuid4().hex}"
            return client.submit(backends.checked, expected, *call, key=key, priority=priority)

        brief = submit(Brief, *self._brief)  # sent once, as a scenario may hold large maps
        futures = {}
        for key, job in jobs.items():
            trunk = self._trunk(job, lambda *call, seed=job.seed: submit(*call, priority=-seed))
            futures[submit(make, trunk, brief, job, priority=-job.seed)] = key
        pending = as_completed(list(futures), loop=client.loop)
        try:
            while futures:
                backends.wait_for(pending, client)
                future = next(pending)
                yield futures.pop(future), future.result()
        finally:
            if futures and client.status == "running":
                client.cancel(list(futures))
