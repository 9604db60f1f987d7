"""Result folders: CSV, Parquet and NetCDF files, under a manifest."""

import uuid
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mixfish.archive import Maps, copy_records
from mixfish.errors import InputError
from mixfish.files.folders import (
    Format,
    filling,
    read_manifest,
    readable,
    replacing,
    write_manifest,
)
from mixfish.files.frames import read_frame, write_frame
from mixfish.files.netcdf import Variable, read_netcdf, write_netcdf
from mixfish.files.scenario_toml import load_scenario, save_scenario
from mixfish.result import Result
from mixfish.scenario import Scenario

TABLES = ("annual", "daily", "fleets", "survey")
RESULT = Format(
    name="mixfish result",
    version=1,
    manifest="result.json",
    contents=(
        *(f"{name}.csv" for name in TABLES),
        "scenario.toml",
        "scenario.arrays.nc",
        "habitat.nc",
        "state.npz",
        "logbook/year-*.parquet",
        "maps/year-*.nc",
    ),
)


class FolderArchive:
    """An archive with one file for each year of each record."""

    def __init__(self, folder: Path, scenario: Scenario, identity: str | None = None) -> None:
        self.identity = identity or uuid.uuid4().hex  # tells this run from a later one there
        self.logbook_years: list[int] = []
        self.map_years: list[int] = []
        self._folder = folder.resolve()
        self._labels = {"population": scenario.population_names}

    def _logbook_path(self, year: int) -> Path:
        return self._folder / "logbook" / f"year-{year:04}.parquet"

    def _maps_path(self, year: int) -> Path:
        return self._folder / "maps" / f"year-{year:04}.nc"

    def _check_identity(self) -> None:
        if read_manifest(self._folder, RESULT)["id"] != self.identity:
            raise InputError(
                f"{self._folder}: has been overwritten since it was opened; load it again"
            )

    def put_logbook(self, year: int, tows: pa.Table) -> None:
        # Catches hardly compress, and trying would take as long as the fishing itself.
        exact = [field.name for field in tows.schema if pa.types.is_floating(field.type)]
        codecs = {name: "none" if name in exact else "snappy" for name in tows.column_names}
        with replacing(self._logbook_path(year)) as path:
            pq.write_table(
                tows,
                path,
                compression=codecs,
                use_dictionary=["fleet", "mode"],
                write_statistics=False,
            )
        self.logbook_years.append(year)

    def put_maps(self, year: int, maps: Maps) -> None:
        biomass = Variable(("week", "population", "y", "x"), maps, "kg")
        write_netcdf(self._maps_path(year), {"biomass": biomass}, self._labels)
        self.map_years.append(year)

    def logbook(self, year: int, columns: Sequence[str] | None = None) -> pa.Table:
        self._check_identity()
        with readable(path := self._logbook_path(year)), pq.ParquetFile(path) as file:
            return file.read(columns)

    def maps(self, year: int, weeks: slice = slice(None)) -> Maps:
        self._check_identity()
        return read_netcdf(self._maps_path(year), "biomass", weeks)


def write_summary(result: Result, folder: Path) -> None:
    """Write all but the bulky records. The manifest comes last, and counts only what is whole."""
    scenario = result.scenario
    if not (folder / "scenario.toml").exists():
        save_scenario(scenario, folder / "scenario.toml", overwrite=True)
    habitat = Variable(("population", "y", "x"), result._habitat)
    write_netcdf(
        folder / "habitat.nc", {"habitat": habitat}, {"population": scenario.population_names}
    )
    tables = {
        name: write_frame(table, folder / f"{name}.csv") for name, table in result._tables.items()
    }
    facts = {
        "id": getattr(result._archive, "identity", None) or uuid.uuid4().hex,
        "seed": result.seed,
        "years_finished": result.years,
        "to_repeat": f"mixfish run scenario.toml --seed {result.seed} --out FOLDER",
        "custom_code": list(result.custom_code),
        "versions": dict(result.versions),
        "logbook_years": result._archive.logbook_years,
        "map_years": result._archive.map_years,
        "tables": tables,
    }
    write_manifest(folder, RESULT, facts)


def write_result(result: Result, folder: Path) -> None:
    """Write a whole result into an empty folder."""
    copy_records(result._archive, FolderArchive(folder, result.scenario))
    write_summary(result, folder)


def save_result(result: Result, folder: str | PathLike[str], overwrite: bool) -> None:
    """Write a whole result, or nothing."""
    with filling(Path(folder), RESULT, overwrite) as temporary:
        write_result(result, temporary)


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a result folder. Logbooks and maps are read when asked for, so leave it in place."""
    folder = Path(folder)
    manifest = read_manifest(folder, RESULT)
    scenario = load_scenario(folder / "scenario.toml")
    with readable(folder / RESULT.manifest):
        archive = FolderArchive(folder, scenario, manifest["id"])
        archive.logbook_years, archive.map_years = manifest["logbook_years"], manifest["map_years"]
        tables = {
            name: read_frame(folder / f"{name}.csv", **facts)
            for name, facts in manifest["tables"].items()
        }
        habitat = read_netcdf(folder / "habitat.nc", "habitat")
        made_with = manifest["seed"], manifest["versions"], manifest["custom_code"]
    return Result(scenario, *made_with, tables, habitat, archive)
