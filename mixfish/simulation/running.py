"""Whole runs, in memory or into a folder."""

from os import PathLike
from pathlib import Path

from mixfish.common.arguments import expect
from mixfish.common.calendar import Date
from mixfish.common.errors import InputError
from mixfish.common.progress import announcing_compilation, progress_bar
from mixfish.files.folders import check_free, make_empty
from mixfish.results.archive import Archive
from mixfish.results.folder import RESULT, FolderArchive, write_summary
from mixfish.results.result import Result, load_result, records_of
from mixfish.scenarios.idle_settings import idle_climate, idle_settings, warn_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.checkpoint import STATE, read_checkpoint, write_state
from mixfish.simulation.engine import new_engine
from mixfish.simulation.model import Model, Setup, driver_of, model_around, restored
from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `model` is the run so far, and `model.result()` its finished years."""

    def __init__(self, message: str, model: Model) -> None:
        super().__init__(message)
        self.model = model


def run(
    scenario: Scenario,
    *,
    seed: int = 1,
    years: int | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int = 1,
    setup: Setup | None = None,
    progress: bool = False,
) -> Result:
    """Run a scenario from its start to its end.

    Ctrl-C raises `Interrupted`, and leaves a folder that `resume` can finish.

    Args:
        scenario: The fishery.
        seed: Seed of the random numbers, 0 or more.
        years: Length of the run, in place of the scenario's own [years].
        out: A folder for the result. The bulky records go there year by year.
        overwrite: Whether to replace what mixfish wrote there before.
        threads: How many to use. They change the speed, never the result.
        setup: A function that takes the model and attaches your own code, before the first step.
        progress: Whether to show a progress bar.

    Returns:
        The yearly tables, the logbook and the maps.

    Example:
        >>> result = mf.run(mf.preset("demo"), seed=1, years=2)
        >>> result.fleets.groupby("fleet")["tows"].sum().to_dict()
        {'beam': 8320, 'otter': 16640}
    """
    expect(scenario, "Scenario")
    as_given = scenario
    if years is not None:
        scenario = scenario.replace(years=years)
    folder = None if out is None else Path(out)
    if folder:
        check_free(folder, RESULT, overwrite)
    with announcing_compilation(progress):
        model = _new_model(scenario, seed, threads, folder)
        if setup:
            setup(model)
        driver = driver_of(model)
        driver.code.check_attached()
        # A run that is cut short on purpose leaves the later settings idle on purpose.
        longer = max(scenario, as_given, key=lambda each: each.years)
        warn_of(idle_settings(longer, driver.engine.stocks.habitat))
        warn_of([] if setup else idle_climate(scenario))
        if folder:
            make_empty(folder, RESULT)
            write_summary(driver.records(), folder)
        return _finish(model, folder, progress)


def resume(
    folder: str | PathLike[str],
    *,
    threads: int = 1,
    setup: Setup | None = None,
    progress: bool = False,
) -> Result:
    """Finish a stopped run or a checkpoint, in its folder, exactly as if it had never stopped.

    A run that was killed before it could save its state is made again from year 1.

    Args:
        folder: The folder of a stopped run, or a checkpoint.
        threads: How many to use. They change the speed, never the result.
        setup: A function that attaches again any code that the run had.
        progress: Whether to show a progress bar.

    Returns:
        The whole run.

    Example:
        >>> model = mf.Model(mf.preset("demo").replace(years=2))
        >>> model.advance(years=1)
        >>> model.save_checkpoint("halfway")
        >>> mf.resume("halfway").years
        2
    """
    folder = Path(folder)
    so_far = load_result(folder)
    if (folder / STATE).exists():
        snapshot = read_checkpoint(folder)
        model = restored(snapshot, None, snapshot.archive, threads)
    elif so_far.years == so_far.scenario.years:
        return so_far
    elif so_far.custom_code and not setup:
        raise InputError(
            f"{folder}: this run had Python code attached ({'; '.join(so_far.custom_code)}); "
            "finish it from Python, with mixfish.resume(folder, setup=...)"
        )
    else:
        model = _new_model(so_far.scenario, so_far.seed, threads, folder)
    if setup:
        setup(model)
    return _finish(model, folder, progress)


def _new_model(scenario: Scenario, seed: int, threads: int, folder: Path | None) -> Model:
    archive = FolderArchive(folder, scenario) if folder else Archive()
    model = model_around(new_engine(scenario, seed, threads, archive))
    if threads > 1 and isinstance(archive, FolderArchive):
        archive.write_behind()
    return model


def _finish(model: Model, folder: Path | None, progress: bool) -> Result:
    years, driver = model.scenario.years, driver_of(model)
    try:
        with progress_bar(model.scenario.name, years * DAYS_PER_YEAR, progress) as show:

            def watch(date: Date) -> None:
                if date.day % DAYS_PER_WEEK == 1:
                    show(date.days_elapsed, f"year {min(date.year, years)} of {years}")

            driver.run_to(driver.last_tick, watch if progress else None)
    except KeyboardInterrupt:
        raise Interrupted(_keep(model, folder), model) from None
    result = model.result()
    if folder:
        write_summary(records_of(result), folder)
        (folder / STATE).unlink(missing_ok=True)
    return result


def _keep(model: Model, folder: Path | None) -> str:
    """Save what a stopped run has done, and say how to go on."""
    result = model.result()
    stopped = f"Stopped with {result.years} of {model.scenario.years} years finished."
    if folder is None:
        return f"{stopped} To keep and resume a run, give it an output folder."
    write_summary(records_of(result), folder)
    if driver_of(model).engine.scheduler.event is None:  # else a second Ctrl-C cut a step short
        write_state(driver_of(model).snapshot(), folder)
    return f'{stopped} They are saved. To go on: mixfish resume "{folder}"'
