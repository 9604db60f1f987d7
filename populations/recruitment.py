"""Stock-recruit curves and their noise."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from populations.base import Floats, Parameters, Weeks


class _Recruitment(Parameters):
    weeks: Weeks = Field(description="Each of these n weeks adds 1/n of its draw [week of year]")
    cell_sd: float = Field(
        default=0.0, ge=0, le=5, description="Noise drawn for each cell [sd of log]"
    )
    year_sd: float = Field(
        default=0.0, ge=0, le=5, description="Noise shared by all cells [sd of log]"
    )
    spawners: Literal["cell", "stock"] = Field(
        default="cell",
        description="Whose biomass the curve takes: each cell's own, or the whole stock's at "
        "spawning, with the recruits shared out by habitat",
    )
    lag: int = Field(
        default=0,
        ge=0,
        description='Time from spawning to recruitment, for spawners = "stock" [years]',
    )

    @model_validator(mode="after")
    def _lag_needs_the_stock(self) -> Self:
        if self.lag and self.spawners == "cell":
            raise ValueError(f'lag = {self.lag} needs spawners = "stock"')
        return self


class BevertonHolt(_Recruitment):
    """Recruits = maximum B / (half_saturation + B), for spawning biomass B.

    Example:
        >>> curve = mf.BevertonHolt(maximum=1500, half_saturation=600, weeks=[12, 13])
    """

    kind: Literal["beverton_holt"] = Field(
        default="beverton_holt", description="A saturating curve"
    )
    maximum: float = Field(
        ge=0, description="Most recruits of a cell, km² or stock, a [fish per year]"
    )
    half_saturation: float = Field(gt=0, description="Biomass that gives half of them, b [kg]")

    def expected(self, biomass: Floats) -> Floats:
        """The curve, without noise.

        Args:
            biomass: Spawning biomass [kg].

        Returns:
            Recruits [fish per year].
        """
        return self.maximum * biomass / (self.half_saturation + biomass)


class Ricker(_Recruitment):
    """Recruits = B exp(log_productivity - density_dependence B), for spawning biomass B.

    Example:
        >>> curve = mf.Ricker(log_productivity=-1, density_dependence=1e-5, weeks=[20])
    """

    kind: Literal["ricker"] = Field(default="ricker", description="A domed curve")
    log_productivity: float = Field(
        le=50, description="Recruitment at low biomass, a [log of fish per kg per year]"
    )
    density_dependence: float = Field(ge=0, description="Fall with biomass, b [per kg]")

    def expected(self, biomass: Floats) -> Floats:
        """The curve, without noise.

        Args:
            biomass: Spawning biomass [kg].

        Returns:
            Recruits [fish per year].
        """
        return biomass * np.exp(self.log_productivity - self.density_dependence * biomass)


Recruitment = Annotated[BevertonHolt | Ricker, Field(discriminator="kind")]


def lognormal_noise(sd: float, rng: np.random.Generator, shape: tuple[int, ...] = ()) -> Floats:
    """Multipliers with mean 1 whose logarithm has standard deviation `sd`."""
    return np.exp(sd * rng.standard_normal(shape) - sd**2 / 2)
