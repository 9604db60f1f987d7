"""The commands of the models that stand beside the spatial one."""

from pathlib import Path
from typing import Annotated

import typer

import mixfish as mf
from mixfish.cli.options import Overwrite, parse_changes, saying_how_to_resume, set_option

SEAL_PRESET = "west_of_scotland"
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the tables and figures.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of the random numbers.")]


def gears(
    folder: Annotated[
        str, typer.Argument(help="A StrathE2E2 model folder, a folder of labelled tables, or demo.")
    ],
    out: Out,
    stocks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CSV of zone, guild, mass: adds catches.")
    ] = None,
    totals: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="CSV of zone, class, landed, discarded to split by gear."
        ),
    ] = None,
    changes: Annotated[list[str] | None, set_option("gears.pots.multiplier=2")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the gear, discard and seabed model."""
    is_demo = folder == "demo" and not Path(folder).is_dir()
    model = (mf.gears.demo() if is_demo else mf.gears.load(folder)).replace(parse_changes(changes))
    mf.gears.save_results(model, out, stocks=stocks, totals=totals, overwrite=overwrite)
    print(f"{model}\n\nSaved in {out}")


def seals(
    out: Out,
    fishery: Annotated[str, typer.Argument(help="A TOML file, or the preset.")] = SEAL_PRESET,
    paths: Annotated[
        int, typer.Option(min=0, metavar="N", help="Average N paths of noisy recruitment.")
    ] = 0,
    seed: Seed = 1,
    saturation: Annotated[
        float, typer.Option(metavar="C", help="Of the type II sensitivity test, from 0 to 1.")
    ] = 0.1,
    changes: Annotated[list[str] | None, set_option("stocks.cod.price=2.1")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Work out what seals cost a fishery."""
    from mixfish.scenarios.loading import is_preset

    models = mf.bioeconomics
    found = models.west_of_scotland() if is_preset(fishery, [SEAL_PRESET]) else models.load(fishery)
    found = found.replace(parse_changes(changes))
    with saying_how_to_resume():
        swept = models.save_results(
            found, out, saturation=saturation, paths=paths, seed=seed, overwrite=overwrite
        )
    print(f"{swept}\n\nSaved in {out}")


def assess(
    folder: Annotated[
        Path, typer.Argument(help="Lowestoft files, and any diet.csv and seals.csv.")
    ],
    out: Out,
    surveys: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A survey file. May be repeated.")
    ] = None,
    files: Annotated[
        list[str] | None,
        typer.Option("--file", metavar="TABLE=NAME", help="Choose a file, as in catch=cn2.dat."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The files' decimal mark, if in doubt.")
    ] = None,
    years: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="Fit only these years.")
    ] = None,
    changes: Annotated[list[str] | None, set_option("variant=B")] = None,
    chains: Annotated[int, typer.Option(metavar="N", help="Chains.")] = 4,
    warmup: Annotated[int, typer.Option(metavar="N", help="Steps of each chain's warm-up.")] = 500,
    draws: Annotated[int, typer.Option(metavar="N", help="Draws to keep from each chain.")] = 500,
    thin: Annotated[int, typer.Option(metavar="N", help="Keep one step in N.")] = 4,
    seed: Seed = 1,
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Threads; the result is the same.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the Bayesian stock assessment, with seal predation if there is a diet."""
    from mixfish.assessment.outputs import FIT
    from mixfish.files.folders import check_free

    chosen = {table: name or None for table, _, name in (f.partition("=") for f in files or [])}
    data = mf.assessment.load(folder, surveys=surveys, files=chosen, decimal=decimal, verbose=True)  # type: ignore[arg-type]
    data = data.between(*years) if years else data
    settings = mf.assessment.Settings().replace(parse_changes(changes))
    check_free(out, FIT, overwrite)
    print(f"{data}\n", flush=True)
    lengths = {"chains": chains, "warmup": warmup, "draws": draws, "thin": thin}
    with saying_how_to_resume():
        fit = mf.assessment.fit(
            data, settings, **lengths, seed=seed, threads=threads, progress=True
        )
        fit.save(out, overwrite=overwrite)
    print(f"{fit}\n\nSaved in {out}")
