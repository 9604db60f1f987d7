"""The one reader of gridded data: from a file or an xarray to one variable with its places."""

import glob
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from mixfish.common.errors import InputError, listed, suggest
from mixfish.files.manifests import readable
from mixfish.files.numerals import Decimal
from mixfish.files.raster_axes import at_level, clock_of, is_map, located
from mixfish.files.raster_files import open_dataset, unpack_raster
from mixfish.files.raster_tables import read_raster_frame

OneSource: TypeAlias = str | PathLike[str] | xr.DataArray | xr.Dataset | pd.DataFrame
Source: TypeAlias = OneSource | Sequence[OneSource]


class Raster(NamedTuple):
    """Lazily read values by any time and level, and by place. See `located`."""

    name: str  # for messages
    values: xr.DataArray
    crs: str
    dataset: xr.Dataset
    clock: xr.DataArray | None


class Choice(NamedTuple):
    """What a user says of a raster."""

    variable: str | None
    level: float | str | None
    crs: str | None
    decimal: Decimal = None
    usual: tuple[str, ...] = ()  # variables to prefer, where there are several and none is named


def sources_in(source: Source) -> list[OneSource]:
    """One source, a list, or the files that match a pattern with * or ?."""
    if isinstance(source, xr.DataArray | xr.Dataset | pd.DataFrame):
        return [source]
    if isinstance(source, str | PathLike):
        if Path(source).exists() or not set("*?") & set(str(source)):
            return [source]
        if not (found := sorted(glob.glob(str(source).replace("[", "[[]")))):  # noqa: PTH207
            raise InputError(f"{source}: no file matches this pattern")
        return [*found]
    if isinstance(source, np.ndarray | pd.Series | dict) or not hasattr(source, "__iter__"):
        kind = type(source).__name__
        raise InputError(
            f"this {kind} has no places; give a file, or an xarray with coordinates, "
            "or a DataFrame with lon and lat"
        )
    if not (parts := [each for part in source for each in sources_in(cast(Source, part))]):
        raise InputError("the list of files is empty")
    return parts


@contextmanager
def open_raster(source: Source, choice: Choice) -> Iterator[Raster]:
    """Open a single source."""
    if len(sources := sources_in(source)) > 1:
        raise InputError(f"a map comes from one file, and these are {len(sources)}")
    with ExitStack() as stack:
        if isinstance(one := sources[0], xr.DataArray):
            name, dataset = "the DataArray", one.to_dataset(name=one.name or "value")
        elif isinstance(one, xr.Dataset):
            name, dataset = "the Dataset", one
        elif isinstance(one, pd.DataFrame):
            name, dataset = "the DataFrame", read_raster_frame(one, choice.variable, choice.decimal)
        else:
            stack.enter_context(readable(Path(name := str(one))))
            file = stack.enter_context(unpack_raster(Path(one)))
            dataset = stack.enter_context(open_dataset(file, choice.variable, choice.decimal))
        array = dataset[_choose(name, dataset, choice)]
        if (clock := clock_of(dataset, array)) is not None:
            array = array.drop_vars("time", errors="ignore").rename({clock.dims[0]: "time"})
        array, crs = located(name, dataset, array, choice.crs)
        yield Raster(name, at_level(name, dataset, array, choice.level), crs, dataset, clock)


def _choose(name: str, dataset: xr.Dataset, choice: Choice) -> str:
    maps = [str(each) for each in dataset.data_vars if is_map(dataset, each)]
    if not maps:
        raise InputError(
            f"{name}: has no variable with a longitude and latitude, or x and y; if they are in a "
            "grid file of their own, add them with xarray and pass that Dataset"
        )
    if (variable := choice.variable) is not None:
        if variable not in maps:
            raise InputError(f"{name}: has no map named {variable!r}; {suggest(variable, maps)}")
        return variable
    likely = maps if len(maps) == 1 else [each for each in maps if each.lower() in choice.usual]
    if len(likely) != 1:
        raise InputError(
            f'{name}: holds {listed(maps, 30)}; say which to read, with variable="..."'
        )
    return likely[0]
