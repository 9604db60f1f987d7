"""What describes one fleet."""

import math
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleets.base import Amount, ByName, ByYear, FrozenDict, Parameters, Share, peak_of


class Search(Parameters):
    """How a vessel explores: a correlated walk whose steps shorten after a good tow.

    With success = last revenue / reference revenue, the step scale is
    m = long_step (short_step / long_step)^success. Success is at most 1.

    Example:
        >>> search = mf.Search(short_step=1.5, long_step=6)
    """

    short_step: float = Field(
        default=1.0,
        gt=0,
        description="Step scale after a tow that earns the reference revenue, b1 [cells or km]",
    )
    long_step: float = Field(
        default=10.0, gt=0, description="Step scale after an empty tow, b2 [cells or km]"
    )
    reference_quantile: float = Field(
        default=0.9,
        ge=0,
        le=1,
        description="Which revenue on the fishing grounds is the reference [quantile]",
    )
    reference: Literal["grounds", "published"] = Field(
        default="grounds",
        description="The published rule takes all cells for the grounds, sets no limit on "
        "success, and depends on the unit of money",
    )
    steps: Literal["levy", "gamma"] = Field(
        default="levy", description="Pareto steps of at least m / 3, or gamma steps with mean m"
    )
    levy_exponent: float = Field(
        default=2.5, gt=1, description="Lévy steps have density ~ length^-exponent [no unit]"
    )
    gamma_rate: float = Field(
        default=20.0, gt=0, description="Gamma steps have shape m x rate [per cell or km]"
    )
    heading: Literal["reverse", "keep"] = Field(
        default="reverse", description="Fish back over the last ground, or hold the course"
    )
    concentration: float = Field(
        default=20.0, ge=0, description="Von Mises concentration at the reference revenue [no unit]"
    )

    @model_validator(mode="after")
    def _short_is_shorter(self) -> Self:
        if self.short_step > self.long_step:
            raise ValueError(
                f"short_step ({self.short_step:g}) should not exceed long_step ({self.long_step:g})"
            )
        return self


class Learning(Parameters):
    """How a vessel exploits what it remembers.

    Before each tow it does so with probability ceiling / (1 + delay exp(-rate t)), t in years.

    Example:
        >>> learning = mf.Learning(ceiling=0.8, delay=10, rate=2)
    """

    ceiling: float = Field(
        default=0.95, ge=0, le=1, description="Final chance of exploiting [probability]"
    )
    delay: float = Field(
        default=200.0, ge=0, description="Higher values start learning later [no unit]"
    )
    rate: float = Field(default=0.416, ge=0, description="Speed of learning [per year]")
    same_month: bool = Field(default=True, description="Call on this month's tows, of any year")
    last_trip: bool = Field(default=True, description="Call on the last trip's tows")
    memory_years: Annotated[float, Field(gt=0)] | Literal["forever"] = Field(
        default=3.0, description="Older tows are forgotten [years]"
    )
    revalue: bool = Field(
        default=True,
        description="Value a remembered catch on today's terms, and not by what it earned then",
    )
    good_quantile: float = Field(
        default=0.7, ge=0, le=1, description="Return to tows at least this profitable [quantile]"
    )
    fallback_quantile: float = Field(
        default=0.05, ge=0, le=1, description="The same, when all of those are closed [quantile]"
    )

    @field_validator("memory_years", mode="before")
    @classmethod
    def _no_limit_is_forever(cls, years: Any) -> Any:
        if years is None or years == math.inf or years == "forever":
            return "forever"
        if not isinstance(years, Real) or not float(years) > 0:
            raise ValueError('should be above 0, or "forever"')
        return years


class Gear(Parameters):
    """What a fleet does with its catch, and to the seabed. A population left out has rates of 0.

    Catch = discards + offal + processed landings, and only the landings earn.

    Example:
        >>> gear = mf.Gear(discard_rate={"cod": 0.1}, swept_area=0.02)
    """

    discard_rate: ByName[ByYear[Share]] = Field(
        default=FrozenDict(), description="Thrown back, by population; may change by year [share]"
    )
    discard_survival: ByName[Share] = Field(
        default=FrozenDict(), description="Discards that live on, by population [share]"
    )
    gutting_rate: ByName[Share] = Field(
        default=FrozenDict(), description="Kept fish that are gutted at sea, by population [share]"
    )
    offal_share: Share = Field(default=0.1, description="Weight lost by a gutted fish [share]")
    swept_area: Amount = Field(default=0.0, description="Seabed that a tow sweeps [cells or km²]")
    depletion: Share = Field(default=0.2, description="Benthos killed by one pass [share]")


class Fleet(Parameters):
    """Vessels that share a port, a gear and a way of searching. A trip is one week.

    Example:
        >>> fleet = mf.Fleet(name="otter", vessels=8, catchability={"cod": 0.01})
    """

    name: str = Field(description="Name in results")
    vessels: int = Field(ge=1, le=100_000, description="Size of the fleet [count]")
    catchability: ByName[ByYear[Amount]] = Field(
        description="What a tow takes, by population (0 if left out); "
        "may change by year [share of a cell, or km²]"
    )
    fishing_days: int = Field(default=5, ge=1, le=7, description="Length of a trip [days per week]")
    tows_per_day: int = Field(default=4, ge=1, le=48, description="Tows of each vessel [per day]")
    effort: ByYear[Amount] = Field(
        default=1.0, description="Lengthens or shortens the trips; may change by year [multiplier]"
    )
    port: tuple[float, float] = Field(
        default=(0.0, 0.0), description="Where trips begin, (x, y) [cells]"
    )
    fuel_cost: float = Field(default=0.0, ge=0, description="Cost of travel [money per cell or km]")
    prices: ByName[ByYear[Amount]] = Field(
        default=FrozenDict(), description="This fleet's prices, where they differ [money per kg]"
    )
    edges: Literal["reflect", "wrap"] = Field(
        default="reflect",
        description="A step past the edge bounces back, or enters from the far side",
    )
    gear: Gear = Field(default=Gear(), description="Discards, gutting and seabed contact")
    search: Search = Field(default=Search(), description="The exploring walk")
    learning: Learning = Field(default=Learning(), description="The use of memory")

    @model_validator(mode="after")
    def _trip_fits_in_a_week(self) -> Self:
        if peak_of(self.effort) * self.fishing_days > 7 + 1e-9:
            raise ValueError(
                f"effort {peak_of(self.effort):g} x {self.fishing_days} fishing days is more than "
                f"a week; keep effort at or below {7 / self.fishing_days:.3g}, or add vessels"
            )
        return self


PUBLISHED_SEARCH = FrozenDict({"reference": "published"})
PUBLISHED_LEARNING = FrozenDict({"memory_years": "forever", "revalue": False})
"""The vessel of Dolder et al., which was also that of release 0.1."""


def has_published_memory(fleet: Fleet) -> bool:
    """Whether its vessels keep every tow, at the value that it had."""
    return fleet.learning.memory_years == "forever" and not fleet.learning.revalue
