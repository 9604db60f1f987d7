"""Making a study's runs: in this process, or on a Dask cluster."""

import logging
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from mixfish.common.errors import InputError
from mixfish.common.provenance import changes_since, versions
from mixfish.experiments.plan import Family, Run, grow_branch, grow_trunk
from mixfish.experiments.study import cases_of
from mixfish.results.result import Result
from mixfish.simulation.model import Setup

Outcomes = Generator[tuple[Run, Result | BaseException], None, None]
CONNECT_SECONDS = 20
QUIET_SECONDS = 3.0  # without a word about a scheduler that has no workers


def run_here(families: Iterable[Family], setup: Setup | None) -> Outcomes:
    """One run after another."""
    for family in families:
        try:
            trunk = grow_trunk(
                family.trunk(), family.seed, cases_of(family.study).open_years, setup
            )
        except Exception as error:
            yield from ((run, error) for run in family.runs)
            continue
        for run in family.runs:
            try:
                yield run, grow_branch(trunk, family.scenario(run), setup)
            except Exception as error:
                yield run, error


def run_on(client: Any, families: Iterable[Family], setup: Setup | None) -> Outcomes:
    """Results come back through the client, so workers need no shared disk."""
    from distributed import KilledWorker

    families, suspects = list(families), list[Family]()
    for run, outcome in _run_together(client, families, setup):
        if isinstance(outcome, KilledWorker):
            suspects.append(Family(families[0].study, [run]))
        else:
            yield run, outcome
    # Dask blames every task that a dead worker held. Alone, only the guilty one fails.
    for suspect in suspects:
        yield from _run_together(client, [suspect], setup)


def _run_together(client: Any, families: Iterable[Family], setup: Setup | None) -> Outcomes:
    from distributed import as_completed

    waiting, pending = enumerate(families), as_completed(loop=client.loop)
    runs: dict[Any, Run] = {}
    token = uuid.uuid4().hex[:8]

    def top_up() -> None:
        """Keep every thread busy, without holding every family's trunk in memory at once."""
        threads = max(sum(client.nthreads().values()), 1)
        while len({run[:2] for run in runs.values()}) <= threads:
            if (entry := next(waiting, None)) is None:
                return
            order, family = entry
            shared = family.trunk(), family.seed, cases_of(family.study).open_years, setup
            trunk = client.submit(
                checked,
                versions(),
                grow_trunk,
                *shared,
                key=f"trunk-{token}-{order}",
                priority=-order,
            )
            for run in family.runs:
                key, scenario = f"run-{token}-{run.name}", family.scenario(run)
                future = client.submit(
                    checked,
                    versions(),
                    grow_branch,
                    trunk,
                    scenario,
                    setup,
                    key=key,
                    priority=-order,
                )
                runs[future] = run
                pending.add(future)

    try:
        top_up()
        while runs:
            wait_for(pending, client)
            outcome = _outcome(future := next(pending))
            yield runs.pop(future), outcome
            future.release()
            top_up()
    finally:
        if runs and client.status == "running":
            client.cancel(list(runs))


def wait_for(pending: Any, client: Any) -> None:
    """Until a run has ended. A job's workers may be slow to start, so their lack is no error."""
    due = time.monotonic() + QUIET_SECONDS
    while not pending.has_ready():
        time.sleep(0.01)
        if time.monotonic() > due:
            due = time.monotonic() + QUIET_SECONDS
            if not client.nthreads():
                due, address = time.monotonic() + 100 * QUIET_SECONDS, client.scheduler.address
                warnings.warn(
                    f"the Dask scheduler at {address} has no workers, so the runs are waiting; "
                    f"start some with: dask worker {address}",
                    stacklevel=1,
                )


def checked(expected: Mapping[str, str], work: Callable[..., Any], *arguments: Any) -> Any:
    """Runs on a worker, which may have joined at any time."""
    if (found := versions()["mixfish"]) != expected["mixfish"]:
        raise InputError(f"a worker has mixfish {found}, and should have {expected['mixfish']}")
    return work(*arguments)


def _check_workers(client: Any) -> None:
    """Refuse workers of another release, and mention other libraries."""

    def found() -> dict[str, str]:  # it travels by value, as a worker may lack this module
        import importlib.metadata

        names = ("numpy", "scipy", "numba", "gstools")
        try:
            ours = importlib.import_module("mixfish").__version__
        except ImportError:
            return {"mixfish": "missing"}
        return {"mixfish": ours} | {name: importlib.metadata.version(name) for name in names}

    for worker, theirs in client.run(found).items():
        if changes := changes_since({"mixfish": theirs["mixfish"]}):
            raise InputError(f"the worker at {worker} has {changes}; install the same on all")
        if changes := changes_since(theirs):
            warnings.warn(f"a worker has {changes}, so its runs may be other draws", stacklevel=1)


def _outcome(future: Any) -> Result | BaseException:
    from concurrent.futures import CancelledError

    try:
        result: Result = future.result()
    except (Exception, CancelledError) as error:
        return error
    return result


@contextmanager
def connected(scheduler: Any, workers: int) -> Iterator[Any]:
    """A client: the user's own, one for a scheduler's address, or one for a new local cluster."""
    from distributed import Client

    if isinstance(scheduler, Client):
        _check_workers(scheduler)
        yield scheduler
        return
    with ExitStack() as stack:
        if local := scheduler is None:
            scheduler = stack.enter_context(_local_cluster(workers))
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}); "
                "give the address that `dask scheduler` prints, as tcp://HOST:PORT"
            ) from None
        stack.enter_context(client)
        if not local:
            _check_workers(client)
        yield client


@contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    import dask
    from distributed import LocalCluster

    quiet = {
        "distributed.worker.profile.enabled": False,
        "distributed.admin.large-graph-warning-threshold": "10GB",
    }
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        dask.config.set(quiet),
        _main_script_hidden(),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            memory_limit=0,
            local_directory=scratch,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A new process would run the user's script again, which is fatal without a `__main__` guard.

    Workers do not need it, as Dask sends them the script's functions by value.
    """
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {
        name: main.pop(name) for name in ("__file__", "__spec__") if name in main
    }
    main["__spec__"] = None
    try:
        yield
    finally:
        main.update(hidden)
