"""Running a search, or its designs under other assumptions."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from mixfish.common.arguments import expect
from mixfish.common.errors import InputError
from mixfish.common.progress import progress_bar
from mixfish.common.provenance import changes_since, versions, versions_since
from mixfish.common.signals import terminable
from mixfish.common.validation import validate
from mixfish.design import folder as files
from mixfish.design.findings import Findings, findings_from, validated
from mixfish.design.front import Front, findings_of
from mixfish.design.parameters import Design, closing_year, judged_by, scored_years, shapes_of
from mixfish.design.runs import Runs, hotspot_of
from mixfish.design.search import guides, search
from mixfish.experiments.fingerprint import digest_of
from mixfish.experiments.runner import check_runnable, idle_in_study, workers_that_fit
from mixfish.experiments.study import Study
from mixfish.files.folders import (
    REPLACEMENT,
    check_free,
    check_names_free,
    claimed,
    take_over,
    updating,
    workplace,
)
from mixfish.files.manifests import Contents
from mixfish.files.writing import ASK_TO_OVERWRITE
from mixfish.scenarios.idle_settings import warn_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.model import Setup

SHORT_YEARS = 5


def design_closure(
    design: Design,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    setup: Setup | None = None,
    progress: bool = False,
) -> Front:
    """Search for the closures with the best trade-off, and check them on fresh seeds.

    The result does not depend on where, or in how many goes, it runs.

    Args:
        design: What may close, and what counts as better.
        out: A folder in which the runs' measures are saved. The same call later goes on from them.
        overwrite: Whether to replace what mixfish wrote there before.
        workers: How many local processes: by default one for each core. 1 stays in this process.
        scheduler: The address of a Dask scheduler, or a `Client`, in place of `workers`.
        setup: A function that takes the model and attaches your own code, as in `run_experiment`.
        progress: Whether to show a progress bar.

    Returns:
        The best designs of each shape, beside no closure, the truth hotspot and random areas.

    Example:
        >>> scenario = mf.preset("demo").replace(years=6)
        >>> design = mf.Design(scenario=scenario, first_year=2, maximise="biomass.cod")
        >>> quick = design.replace(shapes="boxes", candidates=4, search_seeds=1, fresh_seeds=2)
        >>> mf.design_closure(quick, workers=1).front["design"].tolist()
        ['boxes 1']
    """
    with _running(design, setup, workers, scheduler, progress) as runs:

        def find() -> Findings:
            return findings_from(design, runs, search(design, runs, guides(design, setup)))

        if out is None:
            found = find()
        else:
            with terminable(), claimed(Path(out), files.DESIGN):
                found = _Saving(Path(out), design, setup, runs, overwrite).finish(find)
    front = Front(design, found)
    warn_of(_doubts(front))
    return front


def retest(
    front: Front,
    scenario: Scenario,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    setup: Setup | None = None,
    progress: bool = False,
) -> Front:
    """Try a search's designs under other assumptions, such as other fleets, movement or warming.

    Args:
        front: A finished search.
        scenario: Another fishery on the same grid.
        workers: As for `design_closure`.
        scheduler: As for `design_closure`.
        setup: As for `design_closure`.
        progress: Whether to show a progress bar.

    Returns:
        The same designs, with their effects in that fishery. `tried` is still the old search's.
    """
    expect(front, "Front")
    expect(scenario, "Scenario")
    if scenario.grid != front.design.scenario.grid:
        raise InputError("the designs are in cells of their own grid, so keep that grid")
    design, old = front.design.replace(scenario=scenario), findings_of(front)
    with _running(design, setup, workers, scheduler, progress, searching=False) as runs:
        new = validated(design, runs, list(zip(front.front["shape"], front.closures, strict=True)))
    return Front(
        design, new._replace(tables={**old.tables, **new.tables}, maps={**old.maps, **new.maps})
    )


@contextmanager
def _running(
    design: Design,
    setup: Setup | None,
    workers: int | None,
    scheduler: Any,
    progress: bool,
    searching: bool = True,
) -> Iterator[Runs]:
    expect(design, "Design")
    for goal in design.maximise + design.minimise:
        if isinstance(goal, str) and goal.endswith("()"):
            raise InputError(
                f"the objective {goal} is only a name, as a file cannot hold code; from Python, "
                "give the design that function again with design.replace"
            )
    tried = [hotspot_of(design), *design.own, *([design.rule] if design.rule else [])]
    named = [c.model_copy(update={"name": f"({c.name} {n})"}) for n, c in enumerate(tried)]
    study = validate(Study, {"scenario": design.scenario, "closures": named})
    check_runnable(study, workers, scheduler)
    warn_of(idle_in_study(study, setup), stacklevel=5)
    if (years := scored_years(design)[-1] - closing_year(design) + 1) < SHORT_YEARS:
        note = f"the closure is scored only {years} year(s) on, before stocks and vessels settle"
        warn_of([f"{note}; give the scenario more years"], stacklevel=5)
    most = (len(shapes_of(design)) * design.front_size + len(design.own) + 3) * design.fresh_seeds
    most += searching * (design.candidates + 1) * design.search_seeds
    with ExitStack() as stack:
        runs = Runs(design, setup, stack, workers or workers_that_fit(study), scheduler)
        show = stack.enter_context(progress_bar(design.name, most, progress))
        runs.show = lambda: show(len(runs.done), f"{len(runs.done)} of at most {most} runs")
        yield runs


class _Saving:
    """A search in a claimed folder. It goes on by running the sampler again over the saved runs."""

    def __init__(
        self, folder: Path, design: Design, setup: Setup | None, runs: Runs, overwrite: bool
    ) -> None:
        self._folder, self._design, self._runs, self._versions = folder, design, runs, versions()
        budget = dict.fromkeys(files.BUDGET, 4)
        self._identity, unseen = digest_of(design.model_copy(update=budget), setup)
        begun = [Contents(place, files.DESIGN) for place in (folder / REPLACEMENT, folder)]
        same = [c for c in begun if c.is_ours() and c.manifest.get("fingerprint") == self._identity]
        if same and not overwrite:
            for name, before in same[0].manifest["budget"].items():
                if getattr(design, name, before) < before:
                    raise InputError(
                        f"{folder}: was made with {name} = {before}; ask for as many or more"
                    )
            self._work, old = same[0].folder, same[0].manifest["versions"]
            runs.done, self._versions = (
                files.saved_runs(same[0], design.scenario.grid.shape),
                versions_since(old),
            )
            doubts = [f"were made with {changes_since(old)}"] * bool(changes_since(old))
            doubts += [f"also depend on {', '.join(unseen)}"] * bool(unseen)
            warn_of(f"{folder}: its saved runs are used, and {doubt}" for doubt in doubts)
        elif begun[1].is_ours() and not overwrite:
            raise InputError(
                f"{folder}: was made by a different design or code; {ASK_TO_OVERWRITE}"
            )
        else:
            check_free(folder, files.DESIGN, overwrite)
            check_names_free(folder, files.DESIGN, files.FILES)
            self._work = workplace(folder, files.DESIGN)
        self._count = len(runs.done) or -1
        runs.save = self._save

    def _save(self, found: Findings | None = None) -> None:
        if found or len(self._runs.done) != self._count:
            self._count = len(done := self._runs.done)
            with updating(self._work, files.DESIGN) as staged:
                files.write(staged, self._design, self._identity, self._versions, done, found)

    def finish(self, find: Callable[[], Findings]) -> Findings:
        self._save()
        try:
            found = find()._replace(versions=self._versions)
        except BaseException:
            self._save()
            raise
        self._save(found)
        if self._work != self._folder:
            take_over(self._folder, files.DESIGN)
        return found


def _doubts(front: Front) -> Iterator[str]:
    if front.front.empty:
        reach = front.tried[judged_by(front.design)].agg(["min", "max"])
        spans = (f"{n} from {low:.3g} to {high:.3g}" for n, (low, high) in reach.items())
        yield f"no design that was tried meets the limits; they gave {', '.join(spans)}"
    elif not front.front["meets_limits"].any():
        yield "on fresh seeds no design meets the limits; loosen them, or raise search_seeds"
