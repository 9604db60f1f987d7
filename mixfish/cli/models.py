"""The commands of the models that stand beside the spatial one."""

from pathlib import Path
from typing import Annotated

import typer

import mixfish as mf
from mixfish.cli.options import Changes, Overwrite, parse_changes

Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the tables and figures.")]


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
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the gear, discard and seabed model."""
    is_demo = folder == "demo" and not Path(folder).is_dir()
    model = (mf.gears.demo() if is_demo else mf.gears.load(folder)).replace(parse_changes(changes))
    mf.gears.save_results(model, out, stocks=stocks, totals=totals, overwrite=overwrite)
    print(f"{model}\n\nSaved in {out}")
