"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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


@contextmanager
def announcing_compilation(shown: bool) -> Iterator[None]:
    """Say why the first run is slow."""
    from numba.core import event

    class Announcer(event.Listener):
        due = shown

        def on_start(self, _: object) -> None:
            if self.due:
                self.due = False
                print("Compiling for this processor (about 20 s, first run only)", file=sys.stderr)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
