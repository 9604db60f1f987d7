"""The commands that make scenarios and run them."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mixfish as mf
from mixfish.cli.models import SEAL_PRESET
from mixfish.cli.options import (
    Habitats,
    Overwrite,
    Threads,
    parse_changes,
    saying_how_to_resume,
    set_option,
)

if TYPE_CHECKING:
    from mixfish.results.result import Result


def run(
    scenario: Annotated[
        str, typer.Argument(help="A preset (celtic_sea, dolder2020, demo, shelf) or a TOML file.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the result.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Length of the run.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")] = 1,
    habitats: Habitats = None,
    threads: Threads = 1,
    changes: Annotated[list[str] | None, set_option("fleets.otter.vessels=12")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario."""
    started = time.perf_counter()
    from mixfish.scenarios.loading import find_scenario
    from mixfish.simulation import running  # `mf.run` would import all the rest as well

    chosen = find_scenario(scenario).replace(parse_changes(changes))
    if habitats:
        chosen = chosen.with_habitats(habitats)
    if out is None:
        chosen = chosen.replace({"record.*": "none"})
    with saying_how_to_resume():
        result = running.run(
            chosen,
            seed=seed,
            years=years,
            out=out,
            overwrite=overwrite,
            threads=threads,
            progress=True,
        )
    _summarise(result, out, started)


def resume(
    folder: Annotated[Path, typer.Argument(help="The folder of a stopped run, or a checkpoint.")],
    threads: Threads = 1,
) -> None:
    """Finish a run that was stopped."""
    started = time.perf_counter()
    with saying_how_to_resume():
        result = mf.resume(folder, threads=threads, progress=True)
    _summarise(result, folder, started)


def init(
    preset: Annotated[
        str, typer.Argument(help="celtic_sea, dolder2020, demo, shelf or west_of_scotland.")
    ],
    file: Annotated[Path, typer.Argument(help="The TOML file to write.")],
    study: Annotated[bool, typer.Option("--study", help="Write the preset's study.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write a preset as a commented TOML file to edit."""
    if preset == SEAL_PRESET and not study:
        mf.bioeconomics.west_of_scotland().save(file, overwrite=overwrite)
        command = "seals"
    else:
        (mf.preset_study(preset) if study else mf.preset(preset)).save(file, overwrite=overwrite)
        command = "experiment" if study else "run"
    print(f'Wrote {file}. Edit it, then: mixfish {command} "{file}" --out results')


def _summarise(result: "Result", folder: Path | None, started: float) -> None:
    saved = f"Saved in {folder}" if folder else "Nothing was saved; --out DIR keeps the result."
    print(f"{result}\n\nTook {time.perf_counter() - started:.1f} s. {saved}")
