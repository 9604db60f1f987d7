"""The procedures that can set a quota."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from populations.base import Parameters

COMMERCIAL = ("commercial", "area_weighted")
ChangeLimit = Annotated[
    float | None,
    Field(gt=0, lt=1, description="Largest yearly change, at or above the trigger [share]"),
]


class Informed(Parameters):
    """A procedure that sees one index and the reported catch."""

    index: str | None = Field(
        default=None,
        description="A survey's name, commercial or area_weighted; else the first survey",
    )
    lag: int = Field(
        default=2, ge=1, le=50, description="From the last data to the quota's year [years]"
    )
    catch_bias: float = Field(default=1.0, gt=0, description="Reported over true catch [no unit]")
    catch_error_sd: float = Field(
        default=0.0, ge=0, le=5, description="Error of the reported catch [sd of log]"
    )


class IndexRule(Informed):
    """One of ICES's rules for stocks with an index and no assessment.

    Example:
        >>> quota = mf.Quota(population="cod", procedure=mf.IndexRule(rule="rb"), first_year=8)
    """

    kind: Literal["index"] = Field(default="index", description="A rule on an index")
    rule: Literal["2_over_3", "rb", "chr"] = Field(
        default="2_over_3",
        description="Follow the index's trend, halve that, or hold a harvest rate",
    )
    every: int | None = Field(
        default=None, ge=1, description="Time between advice; else 2 for rb and 1 otherwise [years]"
    )
    trigger: float | None = Field(
        default=None,
        gt=0,
        description="Under it rb and chr cut more; else 1.4 x the early lowest [as the index]",
    )
    multiplier: float | None = Field(
        default=None, gt=0, description="Of the advice; else 0.5, and 1 for 2_over_3 [no unit]"
    )
    reference_years: tuple[Annotated[int, Field(ge=1)], ...] = Field(
        default=(), description="Whose harvest rate chr holds; else all seen at first use [year]"
    )

    @model_validator(mode="after")
    def _uses_its_settings(self) -> Self:
        if self.reference_years and self.rule != "chr":
            raise ValueError(f"reference_years cannot act, as only chr has them, not {self.rule}")
        if self.trigger and self.rule == "2_over_3":
            raise ValueError("trigger cannot act, as only rb and chr have one, not 2_over_3")
        return self


class HockeyStick(Informed):
    """Fit a Schaefer model each year, and fish at its F_MSY; at less under the trigger.

    The fit takes the stock to be unfished in year 1.

    Example:
        >>> quota = mf.Quota(population="cod", procedure=mf.HockeyStick(), first_year=12)
    """

    kind: Literal["hockey_stick"] = Field(default="hockey_stick", description="On a Schaefer fit")
    trigger: float = Field(default=0.5, ge=0, description="Under it F falls [share of B_MSY]")
    limit: float = Field(default=0.3, ge=0, description="Under it F is 0 [share of B_MSY]")
    change_limit: ChangeLimit = None
    minimum_years: int = Field(default=8, ge=4, description="Of the index, for a first fit [years]")

    @model_validator(mode="after")
    def _limit_is_lower(self) -> Self:
        _check_order(self.limit, self.trigger)
        return self


class Shortcut(Parameters):
    """A hockey stick on the true stock, blurred as an assessment would blur it.

    Example:
        >>> shortcut = mf.Shortcut(target_f=0.2, trigger=2e6, error_sd=0.3, autocorrelation=0.7)
    """

    kind: Literal["shortcut"] = Field(default="shortcut", description="On a noisy truth")
    target_f: float = Field(ge=0, le=20, description="F at or above the trigger [per year]")
    trigger: float = Field(default=0.0, ge=0, description="Biomass under which F falls [kg]")
    limit: float = Field(default=0.0, ge=0, description="Biomass under which F is 0 [kg]")
    change_limit: ChangeLimit = None
    lag: int = Field(
        default=2, ge=0, le=50, description="It sees the stock of 1 January so long ago [years]"
    )
    error_sd: float = Field(default=0.0, ge=0, le=5, description="Of the estimate [sd of log]")
    autocorrelation: float = Field(
        default=0.0, gt=-1, lt=1, description="Of that error, from year to year [no unit]"
    )

    @model_validator(mode="after")
    def _limit_is_lower(self) -> Self:
        _check_order(self.limit, self.trigger)
        return self


class CustomProcedure(Informed):
    """Your own rule: `rule(observations)` returns the total in kg, or None if it has too few data.

    NaN stands for a failed fit. Each call gets a fresh copy of the rule, so that branches, workers
    and resumed runs agree.

    Example:
        >>> procedure = mf.CustomProcedure(rule=lambda seen: 0.2 * seen.index[-1], lag=1)
    """

    kind: Literal["custom"] = Field(default="custom", description="A rule written in Python")
    rule: Callable[[Any], Any] | str = Field(description="The rule. A file holds only its name")


def _check_order(limit: float, trigger: float) -> None:
    if limit > trigger:
        raise ValueError(f"limit ({limit:g}) should not be above trigger ({trigger:g})")


Procedure = Annotated[
    IndexRule | HockeyStick | Shortcut | CustomProcedure,
    Field(discriminator="kind"),
    BeforeValidator(lambda given: {"kind": "custom", "rule": given} if callable(given) else given),
]
