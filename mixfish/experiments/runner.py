"""Running a study."""

import warnings
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import ExitStack, closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import psutil

from closures.parameters import CustomClosure
from fleets.advice.procedures import CustomProcedure
from mixfish.common.arguments import expect
from mixfish.common.errors import InputError, whole_number
from mixfish.common.machine import memory_limit
from mixfish.common.progress import progress_bar
from mixfish.common.provenance import changes_since, versions, versions_since
from mixfish.common.signals import terminable
from mixfish.experiments import workers as backends
from mixfish.experiments.effects import tables_of
from mixfish.experiments.experiment import Experiment
from mixfish.experiments.fingerprint import fingerprint, fingerprint_in_version_1
from mixfish.experiments.folder import (
    EXPERIMENT,
    VERSION_1,
    SavedRuns,
    begin,
    fingerprint_of,
    versions_of,
    write_summary,
)
from mixfish.experiments.loading import as_in_release_0_1
from mixfish.experiments.plan import Family, Run, all_runs
from mixfish.experiments.study import Study, cases_of
from mixfish.files.folders import claimed, take_over, updating
from mixfish.results.result import Result
from mixfish.scenarios.calendar_years import in_run_years
from mixfish.scenarios.capacity import check_memory, memory_needs
from mixfish.scenarios.idle_fleets import idle_quotas
from mixfish.scenarios.idle_settings import (
    idle_climate,
    idle_closure,
    idle_settings,
    warn_of,
)
from mixfish.scenarios.parts import run_year
from mixfish.scenarios.places import draw_habitats
from mixfish.scenarios.year_checks import unreached_years
from mixfish.simulation.model import Setup
from populations.base import Floats


def run_experiment(
    study: Study,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    setup: Setup | None = None,
    progress: bool = False,
) -> Experiment:
    """Run a study. The results do not depend on where, or in how many goes, it runs.

    A run that fails gives a warning and a row in `Experiment.runs`; the others go on.

    Args:
        study: The closures, variants and replicates.
        out: A folder in which each run is saved as it finishes. The same call later makes only the
            runs that are missing.
        overwrite: Whether to replace what mixfish wrote there before.
        workers: How many local processes: by default one for each core. 1 stays in this process.
        scheduler: The address of a Dask scheduler, or a `Client`, in place of `workers`.
        setup: A function that takes the model and attaches your own code, before the shared years
            and again before each branch.
        progress: Whether to show a progress bar.

    Returns:
        Every run, and its comparison with the baseline.

    Example:
        >>> box = mf.FixedClosure(name="box", boxes=[(8, 15, 18, 24)], first_year=2)
        >>> study = mf.Study(scenario=mf.preset("demo").replace(years=2), closures=[box])
        >>> mf.run_experiment(study, workers=1).runs["closure"].tolist()
        ['baseline', 'box']
    """
    check_runnable(study, workers, scheduler)
    warn_of(idle_in_study(study, setup))
    identity, unseen = fingerprint(study, setup)
    make = partial(_make_runs, setup=setup, workers=workers, scheduler=scheduler, progress=progress)
    if out is None:
        results: dict[Run, Result] = {}
        tables = tables_of(study, results, make(study, results))
        return Experiment(study, tables, results, identity, versions())
    folder = Path(out)
    with terminable(), claimed(folder, EXPERIMENT):
        if not overwrite and (old := _as_it_began(study, setup, folder)):
            study, identity = old
            unseen += ["the functions that it calls, which release 0.1 did not note"] * bool(setup)
        work = begin(folder, study, identity, overwrite)
        saved = SavedRuns(work, study)
        made_with = _reusing(saved, study, work, unseen)
        with updating(work, EXPERIMENT) as staged:
            write_summary(staged, study, identity, made_with)
        tables = tables_of(study, saved, errors := make(study, saved))
        with updating(work, EXPERIMENT) as staged:
            write_summary(staged, study, identity, made_with, tables)
        if work != folder and errors:
            warn_of([f"{folder}: keeps the old experiment until the new one, in {work}, is whole"])
        elif work != folder:
            take_over(folder, EXPERIMENT)
            saved = SavedRuns(folder, study)
    return Experiment(study, tables, saved, identity, made_with)


def _reusing(saved: SavedRuns, study: Study, folder: Path, unseen: list[str]) -> Mapping[str, str]:
    """Say what may have changed since runs were saved. Returns the versions behind them all."""
    made_with, afresh = versions_of(folder, saved), "overwrite the folder to make all runs afresh"
    if saved and unseen:
        note = (
            f"{folder}: its saved runs are used, but your code also depends on {', '.join(unseen)}"
        )
        warn_of([f"{note}. If that has changed, {afresh}"], stacklevel=4)
    if len(saved) == sum(map(len, all_runs(study))) or not (changes := changes_since(made_with)):
        return made_with
    note = f"{folder}: its saved runs were made with {changes}, and will be compared with new ones"
    warn_of([f"{note}; to avoid that, {afresh}"], stacklevel=4)
    return versions_since(made_with)


def _make_runs(
    study: Study,
    results: MutableMapping[Run, Result],
    setup: Setup | None,
    workers: int | None,
    scheduler: Any,
    progress: bool,
) -> dict[Run, str]:
    """Add the runs that are missing. Returns the errors of those that failed."""
    families = [
        Family(study, left)
        for runs in all_runs(study)
        if (left := [run for run in runs if run not in results])
    ]
    to_do = sum(len(family.runs) for family in families)
    errors: dict[Run, str] = {}
    notes: dict[str, Run] = {}
    workers = min(workers or workers_that_fit(study), to_do)
    with ExitStack() as stack:
        show = stack.enter_context(progress_bar(study.name, to_do, progress))
        if to_do and (scheduler is not None or workers > 1):
            client = stack.enter_context(backends.connected(scheduler, workers))
            outcomes = backends.run_on(client, families, setup)
        else:
            outcomes = backends.run_here(families, setup)
        for done, (run, outcome) in enumerate(stack.enter_context(closing(outcomes)), start=1):
            if isinstance(outcome, Result):
                results[run] = outcome
                notes |= {note: run for note in outcome.closures["note"].unique() if note}
            else:
                errors[run] = f"{type(outcome).__name__}: {outcome}"
            show(done, f"{done} of {to_do} runs")
    _warn(study, errors, notes)
    return errors


def _as_it_began(study: Study, setup: Setup | None, folder: Path) -> tuple[Study, str] | None:
    """The study and its fingerprint, if it goes on in a folder that release 0.1 began."""
    identity = VERSION_1 + fingerprint_in_version_1(study, setup)
    if fingerprint_of(folder) != identity:
        return None
    if (old := as_in_release_0_1(study)) != study:
        warnings.warn(
            f"{folder}: was begun by release 0.1, and goes on with the settings of that release, "
            "so that its runs can be compared; a new folder gets the corrected ones",
            stacklevel=3,
        )
    return old, identity


def check_runnable(study: Study, workers: int | None, scheduler: Any) -> None:
    """Refuse what would fail once the runs had begun."""
    expect(study, "Study")
    if workers is not None:
        whole_number("workers", workers, 1)
        if scheduler is not None:
            raise InputError("give workers or scheduler, not both: a scheduler has its own workers")
    for closure in study.closures + study.scenario.closures:
        if isinstance(closure, CustomClosure) and not callable(closure.rule):
            raise InputError(
                f"closure {closure.name!r} has only the name of its rule, as a file cannot hold "
                f"code; from Python, study.replace({{'closures.{closure.name}.rule': function}})"
            )
    for quota in (*study.scenario.quotas, *(q for each in study.strategies for q in each.quotas)):
        if isinstance(quota.procedure, CustomProcedure) and not callable(quota.procedure.rule):
            raise InputError(
                f"quotas.{quota.population}.procedure has only the name of its rule, as a file "
                "cannot hold code; from Python, give it the function again with study.replace"
            )
    if scheduler is None:
        for variant in cases_of(study).variants:
            check_memory(
                cases_of(study).scenario_of(variant, cases_of(study).options[0], 1), on_disk=False
            )


def idle_in_study(study: Study, setup: Setup | None) -> Iterator[str]:
    """Workers say nothing, so the first replicate's runs are looked over here."""
    cases, habitats = cases_of(study), dict[object, Floats]()
    for _, scenario in cases.variants:
        drawn_from = [(p.name, p.habitat) for p in scenario.populations]
        key = scenario.grid, scenario.units, scenario.habitat_seed, *drawn_from
        if key not in habitats:
            habitats = {key: draw_habitats(scenario)}
        yield from idle_settings(scenario, habitats[key])
        yield from () if setup else idle_climate(scenario)
        for option in (option for option in cases.options if option.quotas):
            notes = idle_quotas(in_run_years(scenario.model_copy(update={"quotas": option.quotas})))
            yield from (f"{option.label}: {note}" for note in notes)
        last = cases.years_compared(scenario.years)[1][-1]
        for closure in (closure for option in cases.options for closure in option.closures):
            yield from idle_closure(closure, scenario)
            yield from unreached_years(closure, f"closures.{closure.name}", scenario)
            if run_year(scenario, closure.first_year) > last:
                yield f"closures.{closure.name} starts after year {last}, the last that is compared"


def workers_that_fit(study: Study) -> int:
    """One for each core that we may use, as far as memory allows."""
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    scenarios = (
        cases_of(study).scenario_of(variant, cases_of(study).options[0], 1)
        for variant in cases_of(study).variants
    )
    each = 2 * max(sum(memory_needs(scenario, on_disk=False).values()) for scenario in scenarios)
    return max(
        min(cores or 1, int(min(psutil.virtual_memory().available, memory_limit()) / each)), 1
    )


def _warn(study: Study, errors: dict[Run, str], notes: dict[str, Run]) -> None:
    for note, run in notes.items():
        label = cases_of(study).options[run.option].label
        warnings.warn(f"in some periods of {label!r}, and perhaps of others, {note}", stacklevel=4)
    if errors:
        run, error = min(errors.items())
        label = cases_of(study).options[run.option].label
        warnings.warn(
            f"{len(errors)} run(s) failed, first {run.name} ({label}): {error}", stacklevel=4
        )
