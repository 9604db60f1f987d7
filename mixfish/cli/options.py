"""Options that several commands share, and what they mean."""

import sys
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mixfish.errors import InputError, suggest

if TYPE_CHECKING:
    from mixfish.scenario import Scenario

Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace what mixfish wrote there before.")
]
Threads = Annotated[int, typer.Option(min=1, metavar="N", help="Threads; the result is the same.")]
Habitats = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="CSV of habitats: columns x, y and one for each population."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one value, as in populations.cod.natural_mortality=0.3. May be repeated.",
    ),
]


def is_preset(name: str, presets: Iterable[str]) -> bool:
    """Whether an argument names a preset. If not, it must name a file."""
    if name not in presets and not Path(name).exists():
        raise InputError(f"{name}: no such file or preset; for a preset, {suggest(name, presets)}")
    return name in presets


def adjusted(scenario: "Scenario", changes: list[str] | None, habitats: Path | None) -> "Scenario":
    """A scenario after --set and --habitats."""
    if changes:
        scenario = scenario.replace(dict(map(_parse_change, changes)))
    return scenario.with_habitats(habitats) if habitats else scenario


def _parse_change(change: str) -> tuple[str, Any]:
    key, equals, text = change.partition("=")
    if not equals:
        raise InputError(f"--set {change}: should be KEY=VALUE, as in --set years=20")
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), text.strip()


@contextmanager
def saying_how_to_resume() -> Iterator[None]:
    """Print what Ctrl-C has kept, and exit as shells expect."""
    try:
        yield
    except KeyboardInterrupt as stop:
        print(str(stop) or "Stopped.", file=sys.stderr)
        raise typer.Exit(130) from None
