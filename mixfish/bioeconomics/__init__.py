"""What predators cost a mixed fishery at equilibrium, after Trijoulet et al. (2017)."""

from mixfish.bioeconomics.fishery import Fishery, load
from mixfish.bioeconomics.fitting import FisheryFit, fit_fishery
from mixfish.bioeconomics.outputs import save_results
from mixfish.bioeconomics.parts import (
    AgeStock,
    EffortStock,
    FleetCosts,
    PredatorDiet,
    Prey,
    SchaeferStock,
    StockRecruitment,
)
from mixfish.bioeconomics.reference import reference_points
from mixfish.bioeconomics.sensitivity import sensitivity
from mixfish.bioeconomics.sweeps import Sweep, sweep
from mixfish.bioeconomics.west_of_scotland import west_of_scotland

__all__ = [
    "AgeStock",
    "EffortStock",
    "Fishery",
    "FisheryFit",
    "FleetCosts",
    "PredatorDiet",
    "Prey",
    "SchaeferStock",
    "StockRecruitment",
    "Sweep",
    "fit_fishery",
    "load",
    "reference_points",
    "save_results",
    "sensitivity",
    "sweep",
    "west_of_scotland",
]
