"""Options that several commands share, and what they mean."""

import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from mixfish.common.errors import InputError
from mixfish.common.signals import Terminated

Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes; one for each core by default.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use in their place.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace what mixfish wrote there before.")
]
Threads = Annotated[int, typer.Option(min=1, metavar="N", help="Threads; the result is the same.")]
Habitats = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="CSV of habitats: columns x, y and one for each population."),
]


def set_option(example: str) -> Any:
    """The option --set, with an example that suits the command."""
    text = f"Change one value, as in {example}. May be repeated."
    return typer.Option("--set", metavar="KEY=VALUE", help=text)


def parse_changes(changes: list[str] | None) -> dict[str, Any]:
    """The values of --set, by path."""
    return dict(map(_parse_change, changes or []))


def _parse_change(change: str) -> tuple[str, Any]:
    key, equals, text = change.partition("=")
    if not equals:
        raise InputError(f"--set {change}: should be KEY=VALUE, as in --set years=20")
    from mixfish.files.toml import parse_toml

    try:
        return key.strip(), parse_toml(f"value = {text}", f"--set {key:.80}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), text.strip()


@contextmanager
def saying_how_to_resume(advice: str = "Stopped.") -> Iterator[None]:
    """Print what Ctrl-C or SIGTERM has kept, and exit as shells expect."""
    try:
        yield
    except KeyboardInterrupt as stop:
        print(str(stop) or advice, file=sys.stderr)
        terminated = isinstance(stop, Terminated) or isinstance(stop.__context__, Terminated)
        raise typer.Exit(143 if terminated else 130) from None
