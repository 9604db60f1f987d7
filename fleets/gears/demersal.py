"""How the gear model divides one guild into quota and non-quota fish, and discards each."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from populations.base import Amount, Floats, Parameters


class Demersal(Parameters):
    """Three shares, each a exp(-b N) with N = the guild's mass / mass_scale, and two switches."""

    guild: str = Field(description="The guild of demersal fish")
    nonquota_a: float = Field(ge=0, le=1, description="Non-quota part of the catch, a [share]")
    nonquota_b: Amount = Field(description="Its fall with abundance, b [per unit of N]")
    nonquota_undersize_a: Amount = Field(description="Undersize part of non-quota catch [share]")
    nonquota_undersize_b: Amount = Field(description="Its fall with abundance [per unit of N]")
    quota_undersize_a: Amount = Field(description="Undersize part of quota catch [share]")
    quota_undersize_b: Amount = Field(description="Its fall with abundance [per unit of N]")
    mass_scale: float = Field(default=1.0, gt=0, description="Mass for N = 1, dfdp [mass]")
    harvest_switch: int = Field(
        default=0, ge=0, le=1, description="1: gears let undersize fish escape [0 or 1]"
    )
    discard_switch: int = Field(
        default=0,
        ge=0,
        le=3,
        description="Discard 0: the undersize, 1: at the gears' rates, "
        "2: undersize non-quota fish alone, 3: nothing [0 to 3]",
    )


class DemersalRates(NamedTuple):
    """A year's rates. The first axis is quota fish, then non-quota fish."""

    harvest: Floats  # [2], factors on the guild's harvest ratio
    discard: Floats  # [2, zone]


def demersal_rates(rules: Demersal, mass: float, discard_rates: Floats) -> DemersalRates:
    """From the guild's whole mass, and the gears' discard rates by zone and then for the domain."""
    abundance = mass / rules.mass_scale
    nonquota = rules.nonquota_a * math.exp(-rules.nonquota_b * abundance)
    undersize = np.array(
        [
            rules.quota_undersize_a * math.exp(-rules.quota_undersize_b * abundance),
            rules.nonquota_undersize_a * math.exp(-rules.nonquota_undersize_b * abundance),
        ]
    )
    escaping = min(undersize.min(), 1.0) * rules.harvest_switch
    undersize = np.minimum(undersize - escaping, 1.0)
    zones, domain = discard_rates[:-1], discard_rates[-1]
    rates = [
        undersize,
        _meeting(domain, nonquota, undersize[1]),
        undersize * [0, 1],
        np.zeros(2),
    ][rules.discard_switch]
    weights = zones / domain if domain > 0 else np.ones(len(zones))
    return DemersalRates(
        (1 - escaping) * np.array([1 - nonquota, nonquota]), np.minimum(np.outer(rates, weights), 1)
    )


def _meeting(overall: float, nonquota: float, undersize: float) -> Floats:
    """Rates whose mean is `overall`. Non-quota fish keep their undersize rate while they can."""
    quota = 1 - nonquota
    from_quota = min(max(overall - nonquota * undersize, 0.0), quota)
    rest = (overall - from_quota) / nonquota if nonquota > 1e-9 else undersize
    return np.array([from_quota / quota if quota else 0.0, rest]).clip(0, 1)
