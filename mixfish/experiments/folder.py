"""Experiment folders: the study, its tables, and a result folder for each run."""

import shutil
from collections.abc import Iterator, Mapping, MutableMapping
from pathlib import Path

import pandas as pd

from mixfish.common.errors import InputError
from mixfish.experiments.plan import Run, all_runs
from mixfish.experiments.study import Study
from mixfish.files.folders import (
    ASK_TO_OVERWRITE,
    Format,
    check_free,
    make_empty,
    read_manifest,
    readable,
    write_manifest,
)
from mixfish.files.frames import write_frame
from mixfish.results.folder import RESULT
from mixfish.results.result import Result, load_result

TABLES = ("summary", "fleets", "seabed", "intervals", "annual", "runs")
EXPERIMENT = Format(
    name="mixfish experiment",
    version=2,
    manifest="experiment.json",
    contents=(
        *(f"{name}.csv" for name in TABLES),
        "study.toml",
        "study.arrays.nc",
        *(f"runs/r*-v*-c*/{pattern}" for pattern in (RESULT.manifest, *RESULT.contents)),
    ),
)
VERSION_1 = "version 1: "  # marks a fingerprint that leaves the old settings out


class SavedRuns(MutableMapping[Run, Result]):
    """The finished runs in a folder, each read when asked for."""

    def __init__(self, folder: Path, study: Study) -> None:
        self._folder = folder.resolve() / "runs"
        self._runs = [run for runs in all_runs(study) for run in runs]

    def __contains__(self, run: object) -> bool:
        return isinstance(run, Run) and (self._folder / run.name / RESULT.manifest).exists()

    def __getitem__(self, run: Run) -> Result:
        if run not in self:
            raise KeyError(run)
        return load_result(self._folder / run.name)

    def __setitem__(self, run: Run, result: Result) -> None:
        result.save(self._folder / run.name)

    def __delitem__(self, run: Run) -> None:
        shutil.rmtree(self._folder / run.name)

    def __iter__(self) -> Iterator[Run]:
        return filter(self.__contains__, self._runs)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def fingerprint_of(folder: Path) -> str:
    """That of the study which began a folder."""
    manifest = read_manifest(folder, EXPERIMENT)
    with readable(folder / EXPERIMENT.manifest):
        return f"{VERSION_1 if manifest['format_version'] == 1 else ''}{manifest['fingerprint']}"


def open_runs(folder: Path, study: Study, fingerprint: str, overwrite: bool) -> SavedRuns:
    """Prepare a new folder, or accept one that this study began."""
    if (folder / EXPERIMENT.manifest).exists() and not overwrite:
        manifest = read_manifest(folder, EXPERIMENT)
        if fingerprint_of(folder) != fingerprint:
            raise InputError(
                f"{folder}: was made by a different study (see its study.toml); {ASK_TO_OVERWRITE}"
            )
        if manifest["replicates"] > study.replicates:
            raise InputError(
                f"{folder}: was made with {manifest['replicates']} replicates; "
                "ask for as many or more"
            )
    else:
        check_free(folder, EXPERIMENT, overwrite)
        make_empty(folder, EXPERIMENT)
    write_manifest(folder, EXPERIMENT, _facts(study, fingerprint))
    study.save(folder / "study.toml", overwrite=True)
    for leftover in folder.glob("runs/.partial-*"):
        shutil.rmtree(leftover)
    return SavedRuns(folder, study)


def _facts(study: Study, fingerprint: str) -> dict[str, object]:
    return {"fingerprint": fingerprint, "replicates": study.replicates}


def write_tables(
    tables: Mapping[str, pd.DataFrame], folder: Path, study: Study, fingerprint: str
) -> None:
    """Write the tables, and note them in the manifest."""
    written = {name: write_frame(table, folder / f"{name}.csv") for name, table in tables.items()}
    write_manifest(folder, EXPERIMENT, _facts(study, fingerprint) | {"tables": written})
