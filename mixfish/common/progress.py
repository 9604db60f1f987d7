"""A progress bar, and other news of a wait, on standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

KERNEL_PACKAGES = ("populations.", "fleets.", "mixfish.")
COMPILING = "Compiling the model for this processor (up to 20 s; later runs use it at once)"
SAME_WAIT = 30  # seconds, within which compiling is not announced again


@contextmanager
def progress_bar(title: str, total: int, shown: bool) -> Iterator[Callable[[int, str], None]]:
    """Yields a function that takes the amount done and a few words about it."""
    if not shown:
        yield lambda done, status: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[status]}", markup=False),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not (console.is_terminal or console.is_jupyter),
    ) as bar:
        task = bar.add_task(title, total=total, status="starting")
        yield lambda done, status: bar.update(task, completed=done, status=status)


@cache
def announce_compilation() -> None:
    """From now on, say why a run waits whenever it starts to compile our kernels."""
    from numba.core import event

    class Announcer(event.Listener):
        last_seen = -math.inf

        def on_start(self, started: Any) -> None:
            if str(started.data["dispatcher"].py_func.__module__).startswith(KERNEL_PACKAGES):
                if time.monotonic() - self.last_seen > SAME_WAIT:
                    print(COMPILING, file=sys.stderr, flush=True)
                self.last_seen = time.monotonic()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
