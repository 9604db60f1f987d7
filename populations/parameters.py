"""What describes one population."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from populations.base import DAYS_PER_YEAR, Cells, Floats, Parameters, Weeks
from populations.habitat import Habitat, MaternHabitat
from populations.recruitment import Recruitment


class Growth(Parameters):
    """Growth in weight: each day w becomes rho w + (1 - rho) W_inf, with rho = exp(-rate / 364).

    Give either `asymptotic_weight` or, as Dolder et al. do, `prerecruit_weight`.

    Example:
        >>> growth = mf.Growth(rate=0.25, recruit_weight=0.8, asymptotic_weight=8)
    """

    rate: float = Field(gt=0, description="Growth coefficient K [per year]")
    recruit_weight: float = Field(gt=0, description="Weight of a new recruit [kg]")
    asymptotic_weight: float | None = Field(
        default=None, gt=0, description="Weight that fish grow towards, W_inf [kg]"
    )
    prerecruit_weight: float | None = Field(
        default=None, ge=0, description="Weight one day before recruitment, in place of W_inf [kg]"
    )

    @model_validator(mode="after")
    def _one_final_weight(self) -> Self:
        if (self.asymptotic_weight is None) == (self.prerecruit_weight is None):
            raise ValueError("give one of asymptotic_weight and prerecruit_weight")
        if self.final_weight < self.recruit_weight * (1 - 1e-9):
            raise ValueError(
                "fish would shrink: keep prerecruit_weight <= recruit_weight <= asymptotic_weight"
            )
        return self

    @property
    def final_weight(self) -> float:
        """W_inf in kg, however it was given."""
        if self.asymptotic_weight is not None:
            return self.asymptotic_weight
        gain = self.recruit_weight - daily_rho(self) * (self.prerecruit_weight or 0.0)
        return gain / -math.expm1(-self.rate / DAYS_PER_YEAR)


class Tolerance(Parameters):
    """A thermal niche: a cell's suitability is exp(-(T - mean)^2 / (2 variance)).

    Example:
        >>> tolerance = mf.Tolerance(mean=9.5, variance=4)
    """

    mean: float = Field(description="Preferred temperature [°C]")
    variance: float = Field(gt=0, description="Width of the niche [°C²]")


class Spawning(Parameters):
    """Grounds that draw the fish in some weeks. `cells` also takes a boolean mask [y, x].

    Example:
        >>> spawning = mf.Spawning(weeks=[8, 9], boxes=[(8, 15, 18, 24)])
    """

    weeks: Weeks = Field(description="When the grounds attract [week of year]")
    boxes: tuple[tuple[int, int, int, int], ...] = Field(
        default=(), description="Grounds as (x_min, x_max, y_min, y_max), inclusive [cells]"
    )
    cells: Cells = Field(default=(), description="Further grounds as (x, y) [cells]")
    factor: float = Field(
        default=10.0, gt=0, description="Multiplies the grounds' habitat [no unit]"
    )


class Start(Parameters):
    """The first fish, all fully grown. Without a `cell` they start in proportion to habitat².

    Example:
        >>> start = mf.Start(biomass=3e6)
    """

    biomass: float = Field(ge=0, le=1e30, description="Biomass of the whole stock [kg]")
    cell: tuple[int, int] | None = Field(
        default=None, description="Where all are released, (x, y) [cells]"
    )
    moves: int = Field(
        default=20,
        ge=0,
        le=1000,
        description="Moves on habitat alone that spread them from there [count]",
    )
    decay: float = Field(
        default=0.1, ge=0, description="Distance decay of those moves [per cell or km]"
    )


class Population(Parameters):
    """One fish population: its habitat, movement, growth, mortality and recruitment.

    Example:
        >>> cod = mf.Population(
        ...     name="cod",
        ...     natural_mortality=0.2,
        ...     start=mf.Start(biomass=3e6),
        ...     growth=mf.Growth(rate=0.25, recruit_weight=0.8, asymptotic_weight=8),
        ...     recruitment=mf.BevertonHolt(maximum=1500, half_saturation=600, weeks=[12]),
        ... )
    """

    name: str = Field(description="Name in results and in fleets' catchabilities")
    natural_mortality: float = Field(ge=0, le=1000, description="Natural mortality M [per year]")
    movement_decay: float = Field(
        default=0.3,
        ge=0,
        description="Fall of a cell's pull with distance in the weekly move [per cell or km]",
    )
    movement: Literal["straight", "by_sea"] = Field(
        default="straight", description="Whether distances run straight, or around the land"
    )
    start: Start = Field(description="The first fish")
    growth: Growth = Field(description="Growth in weight")
    recruitment: Recruitment = Field(description="The stock-recruit curve and its noise")
    habitat: Habitat = Field(default=MaternHabitat(), description="A random field or a map")
    tolerance: Tolerance | None = Field(
        default=None, description="Thermal niche, if temperature matters"
    )
    spawning: Spawning | None = Field(
        default=None, description="Spawning weeks and grounds, if any"
    )

    @model_validator(mode="after")
    def _spawns_before_it_recruits(self) -> Self:
        first = self.recruitment.weeks[0]
        same_year = self.recruitment.spawners == "stock" and self.recruitment.lag == 0
        if same_year and first < spawning_week(self):
            raise ValueError(
                f"recruits arrive in week {first}, before spawning in week {spawning_week(self)}; "
                "set recruitment.lag to 1 or more"
            )
        return self


def daily_rho(growth: Growth) -> float:
    """Brody's coefficient for one day."""
    return math.exp(-growth.rate / DAYS_PER_YEAR)


def log_suitability(tolerance: Tolerance, temperature: Floats) -> Floats:
    """The logarithm of the suitability, which itself may underflow."""
    return (temperature - tolerance.mean) ** 2 * (-0.5 / tolerance.variance)


def spawning_week(population: Population) -> int:
    """The week at whose start the stock's spawning biomass is taken."""
    return (population.spawning or population.recruitment).weeks[0]
