"""Figures. Each function returns its Matplotlib Figure, and draws in your `axes` if given."""

from mixfish.plot.assessments import assessment, assessment_fit, reference_points
from mixfish.plot.discards import catches, seabed
from mixfish.plot.experiments import closure_effects, f_trends
from mixfish.plot.fishing import closures, displacement, effort, steps, survey, tracks
from mixfish.plot.gears import gear_catches, gear_seabed
from mixfish.plot.populations import biomass, daily_f, habitats, stocks, suitability
from mixfish.plot.predators import predation
from mixfish.plot.seal_costs import predation_cost, prey_biomass
from mixfish.plot.sources import composition_maps, composition_series

__all__ = [
    "assessment",
    "assessment_fit",
    "biomass",
    "catches",
    "closure_effects",
    "closures",
    "composition_maps",
    "composition_series",
    "daily_f",
    "displacement",
    "effort",
    "f_trends",
    "gear_catches",
    "gear_seabed",
    "habitats",
    "predation",
    "predation_cost",
    "prey_biomass",
    "reference_points",
    "seabed",
    "steps",
    "stocks",
    "suitability",
    "survey",
    "tracks",
]
