"""The types that this package's parameter classes are made of."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WrapValidator,
)

DAYS_PER_YEAR = 364
HOURS_PER_YEAR = 24.0 * DAYS_PER_YEAR

Floats = NDArray[np.float64]
Key = TypeVar("Key")
Value = TypeVar("Value")


class Parameters(BaseModel):
    """Validated and immutable. A field's description ends with its unit in square brackets."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class FrozenDict(dict[Key, Value]):
    """A dict that cannot change, so that a scenario that holds one cannot either."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a scenario cannot be changed; make a new one with scenario.replace(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def _list_counts_years(value: Any) -> Any:
    is_list = isinstance(value, list | tuple) or np.ndim(value) == 1
    return dict(enumerate(value, start=1)) if is_list else value


def _from_year_one(values: dict[int, float]) -> FrozenDict[int, float]:
    if 1 not in values:
        raise ValueError(
            "should give a value for year 1, such as {1 = 1.0, 31 = 0.5}: years count from 1 at "
            "the start of the run, and not by the calendar"
        )
    return FrozenDict(sorted(values.items()))


ByYear = Annotated[
    Annotated[Value, Tag("[constant]")]
    | Annotated[
        dict[Annotated[int, Field(ge=1)], Value], AfterValidator(_from_year_one), Tag("[by year]")
    ],
    Discriminator(lambda value: "[by year]" if isinstance(value, Mapping) else "[constant]"),
    BeforeValidator(_list_counts_years),
]
"""A number; or {year: number}, each holding until the next; or a list with one per year."""

ByName = Annotated[dict[str, Value], AfterValidator(FrozenDict)]
Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]


def in_year(value: float | Mapping[int, float], year: int) -> float:
    """What a `ByYear` value comes to in one year."""
    if isinstance(value, Mapping):
        return value[max(first for first in value if first <= year)]
    return value


def peak_of(value: float | Mapping[int, float]) -> float:
    """The highest that a `ByYear` value gets."""
    return max(value.values()) if isinstance(value, Mapping) else value


class MaskCells(tuple[tuple[int, int], ...]):
    """The (x, y) that a boolean mask [y, x] gave, which remember its shape."""

    shape: tuple[int, ...]


def _from_mask(cells: Any, validate: Callable[[Any], Any]) -> Any:
    if getattr(cells, "dtype", None) == np.bool_:
        mask = np.asarray(cells)
        cells = MaskCells(validate(np.argwhere(mask)[:, ::-1].tolist()))
        cells.shape = mask.shape
    return cells if hasattr(cells, "shape") and isinstance(cells, tuple) else validate(cells)


Cells = Annotated[tuple[tuple[int, int], ...], WrapValidator(_from_mask)]
