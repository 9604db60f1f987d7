"""Figures. Each function returns its Matplotlib Figure, and draws in your `axes` if given."""

from mixfish.assessment.comparisons import (
    assessment_comparison,
    mortality_at_age,
    non_fishing_mortality,
    seal_consumption,
)
from mixfish.assessment.figures import assessment, assessment_fit, reference_points
from mixfish.assessment.status import stock_status
from mixfish.bioeconomics.figures import landings_check, predation_cost, prey_biomass
from mixfish.design.figures import front
from mixfish.gears.figures import gear_catches, gear_seabed
from mixfish.views.figures.advice import advice, indices, kobe, trade_off
from mixfish.views.figures.discards import catches, seabed
from mixfish.views.figures.displacement import displacement
from mixfish.views.figures.ensembles import ensemble_fit, ensemble_parameters, sensitivity
from mixfish.views.figures.experiments import closure_effects, f_trends
from mixfish.views.figures.fishing import closures, effort, steps, survey, tracks
from mixfish.views.figures.populations import biomass, daily_f, habitats, suitability
from mixfish.views.figures.predators import predation
from mixfish.views.figures.scenarios import scenario
from mixfish.views.figures.sources import composition_maps, composition_series
from mixfish.views.figures.trends import stocks
from mixfish.views.figures.young import connectivity

__all__ = [
    "advice",
    "assessment",
    "assessment_comparison",
    "assessment_fit",
    "biomass",
    "catches",
    "closure_effects",
    "closures",
    "composition_maps",
    "composition_series",
    "connectivity",
    "daily_f",
    "displacement",
    "effort",
    "ensemble_fit",
    "ensemble_parameters",
    "f_trends",
    "front",
    "gear_catches",
    "gear_seabed",
    "habitats",
    "indices",
    "kobe",
    "landings_check",
    "mortality_at_age",
    "non_fishing_mortality",
    "predation",
    "predation_cost",
    "prey_biomass",
    "reference_points",
    "scenario",
    "seabed",
    "seal_consumption",
    "sensitivity",
    "steps",
    "stock_status",
    "stocks",
    "suitability",
    "survey",
    "tracks",
    "trade_off",
]
