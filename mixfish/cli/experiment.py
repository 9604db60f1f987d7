"""The command that runs a study."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mixfish as mf
from mixfish.cli.options import Changes, Habitats, Overwrite, parse_changes, saying_how_to_resume

if TYPE_CHECKING:
    from mixfish.experiments.experiment import Experiment

SHOWN = 10


def experiment(
    study: Annotated[str, typer.Argument(help="A preset (dolder2020, demo) or a TOML file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the runs and tables.")],
    habitats: Habitats = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Runs of each case.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use in their place.")
    ] = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a closure study, or finish one that was stopped."""
    started = time.perf_counter()
    from mixfish.experiments.presets import STUDIES
    from mixfish.files.scenario_toml import is_preset

    chosen = mf.preset_study(study) if is_preset(study, STUDIES) else mf.load_study(study)
    edits = parse_changes(changes) | ({} if replicates is None else {"replicates": replicates})
    chosen = chosen.replace(edits) if edits else chosen
    if habitats:
        chosen = chosen.replace(scenario=chosen.scenario.with_habitats(habitats))
    with saying_how_to_resume("Stopped. The finished runs are saved; the same command goes on."):
        done = mf.run_experiment(
            chosen,
            out=out,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
    failed = (done.runs["status"] != "finished").sum()
    print(f"{chosen.name}: {len(done.runs) - failed} runs in {time.perf_counter() - started:.0f} s")
    if failed < len(done.runs) and chosen.closures:
        _print_effects(done)
    print(f"\nSaved in {out}")
    if failed:
        print(f"{failed} runs failed: see {out / 'runs.csv'}. The same command tries them again.")
        raise typer.Exit(1)


def _print_effects(done: "Experiment") -> None:
    study = done.study
    table = done.summary.pivot_table(
        "f_vs_baseline_pct", ["closure", *study.vary], "population", sort=False
    ).drop(index="baseline", errors="ignore")
    if table.empty:
        return
    protected = [c.protect for c in study.closures if hasattr(c, "protect") and c.protect in table]
    table = table.sort_values(protected[:1] or table.columns[0])
    print(
        f"\nChange in F against the baseline (%){f', best {SHOWN}' if len(table) > SHOWN else ''}"
    )
    print(table.head(SHOWN).rename_axis(columns=None).reset_index().round(1).to_string(index=False))
