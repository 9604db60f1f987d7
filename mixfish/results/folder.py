"""Result folders: CSV, Parquet and NetCDF files, under a manifest."""

import uuid
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfish.common.errors import InputError
from mixfish.files.folders import (
    Format,
    filling,
    read_manifest,
    readable,
    write_manifest,
)
from mixfish.files.frames import columns_of, read_frame, read_parquet, write_frame, write_parquet
from mixfish.files.netcdf import read_netcdf
from mixfish.results.archive import MAPS, Archive, Maps
from mixfish.results.maps import write_biomass, write_habitat
from mixfish.results.old_records import completed_record, completed_table, no_vessels
from mixfish.results.records import Origin, Records
from mixfish.scenarios.loading import read_scenario
from mixfish.scenarios.scenario import Scenario

CSV_TABLES = (
    *("annual", "fleets", "vessels", "catches", "quotas"),
    *("seabed", "predation", "survey", "closures"),
)
TABLES = {name: f"{name}.csv" for name in CSV_TABLES} | {"closed_cells": "closed_cells.parquet"}
RESULT = Format(
    name="mixfish result",
    version=2,
    manifest="result.json",
    contents=(
        *TABLES.values(),
        "scenario.toml",
        "scenario.arrays.nc",
        "habitat.nc",
        "state.npz",
        "logbook/year-*.parquet",
        "trips/year-*.parquet",
        "effort/year-*.parquet",
        "daily/year-*.parquet",
        "seabed/year-*.parquet",
        "predation/year-*.parquet",
        "maps/year-*.nc",
    ),
)


class FolderArchive(Archive):
    """An archive with one file for each year of each record."""

    def __init__(self, folder: Path, scenario: Scenario, identity: str | None = None) -> None:
        super().__init__()
        self.identity = identity or uuid.uuid4().hex  # tells this run from a later one there
        self._writer: Executor | None = None
        self._writing: deque[Future[None]] = deque()
        self._folder = folder.resolve()
        self._scenario = scenario

    def _path(self, record: str, year: int) -> Path:
        return self._folder / record / f"year-{year:04}.{'nc' if record == MAPS else 'parquet'}"

    def write_behind(self) -> None:
        """From now on, write in another thread while the run goes on."""
        self._writer = ThreadPoolExecutor(1)

    def flush(self, backlog: int = 0) -> None:
        """Wait for the writing, and raise any error that it met."""
        while len(self._writing) > backlog:
            self._writing.popleft().result()

    def _store(self, record: str, year: int, data: Any) -> None:
        if self._writer is None:
            self._write(record, year, data)
        else:
            self.flush(backlog=3)
            self._writing.append(self._writer.submit(self._write, record, year, data))

    def _write(self, record: str, year: int, data: Any) -> None:
        if record == MAPS:
            write_biomass(self._path(record, year), data, year, self._scenario)
        else:
            write_parquet(data, self._path(record, year))

    def table(self, record: str, year: int, columns: Sequence[str] | None = None) -> pa.Table:
        self.check_identity()
        path = self._path(record, year)
        if columns is not None and set(columns) <= set(columns_of(path)):
            return read_parquet(path, columns)
        table = completed_record(record, read_parquet(path), self._scenario)
        return table if columns is None else table.select(columns)

    def maps(self, year: int, weeks: slice = slice(None)) -> Maps:
        self.check_identity()
        return read_netcdf(self._path(MAPS, year), "biomass", weeks)

    def check_identity(self) -> None:
        """Refuse to mix in the files of another run."""
        self.flush()
        if read_manifest(self._folder, RESULT)["id"] != self.identity:
            raise InputError(
                f"{self._folder}: has been overwritten since it was opened; load it again"
            )


class SavedTables(Mapping[str, pd.DataFrame]):
    """The tables of a folder, each read when first asked for."""

    def __init__(
        self, folder: Path, facts: Mapping[str, Any], archive: FolderArchive, scenario: Scenario
    ) -> None:
        self._scenario = scenario
        self._folder, self._facts, self._archive = folder.resolve(), facts, archive
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name == "vessels" and name not in self._facts:
            return no_vessels()
        if name not in self._read:
            self._archive.check_identity()
            table = read_frame(self._folder / TABLES[name], **self._facts[name])
            self._read[name] = completed_table(name, table, self._scenario)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._facts)

    def __len__(self) -> int:
        return len(self._facts)

    def closed_cells_in(self, start: int, end: int) -> pd.DataFrame:
        """The spells that touch a span of ticks, without holding all the others."""
        self._archive.check_identity()
        keep = (pc.field("start") < end) & (pc.field("end") > start)
        return read_parquet(self._folder / TABLES["closed_cells"], rows=keep).to_pandas()


def write_summary(records: Records, folder: Path) -> None:
    """Write all but the bulky records. The manifest comes last, and counts only what is whole."""
    scenario = records.scenario
    if isinstance(records.archive, FolderArchive):
        records.archive.flush()
    if not (folder / "scenario.toml").exists():
        scenario.save(folder / "scenario.toml", overwrite=True)
    write_habitat(folder / "habitat.nc", records.habitat, scenario)
    tables = {
        name: write_frame(table, folder / TABLES[name]) for name, table in records.tables.items()
    }
    facts = {
        "id": getattr(records.archive, "identity", None) or uuid.uuid4().hex,
        "seed": records.origin.seed,
        "years_finished": records.years,
        "to_repeat": f"mixfish run scenario.toml --seed {records.origin.seed} --out FOLDER",
        "custom_code": list(records.origin.custom_code),
        "versions": dict(records.origin.versions),
        "records": records.archive.years,
        "tables": tables,
    }
    write_manifest(folder, RESULT, facts)


def write_records(records: Records, folder: Path) -> None:
    """Write a whole result into an empty folder."""
    records.archive.copy_to(FolderArchive(folder, records.scenario))
    write_summary(records, folder)


def save_records(records: Records, folder: Path, overwrite: bool) -> None:
    """Write a whole result, or nothing."""
    with filling(folder, RESULT, overwrite) as temporary:
        write_records(records, temporary)


def read_records(folder: Path) -> Records:
    """Open a result folder. Its parts are read when asked for."""
    manifest = read_manifest(folder, RESULT)
    scenario = read_scenario(folder / "scenario.toml")[0]
    with readable(folder / RESULT.manifest):
        archive = FolderArchive(folder, scenario, manifest["id"])
        archive.years.update(manifest["records"])
        tables = SavedTables(folder, manifest["tables"], archive, scenario)
        tables["annual"]  # a damaged folder should fail now
        habitat = read_netcdf(folder / "habitat.nc", "habitat")
        origin = Origin(manifest["seed"], manifest["versions"], manifest["custom_code"])
    return Records(scenario, origin, tables, habitat, archive)
