"""Every public name. Each is a promise."""

from fleets.parameters import Fleet, Learning, Search
from fleets.survey import Survey
from fleets.vessel import Vessel
from mixfish.clock import Date
from mixfish.dispersal import disperse
from mixfish.errors import InputError, Interrupted
from mixfish.files.result_folder import load_result
from mixfish.files.scenario_toml import load_scenario
from mixfish.model import Model, load_checkpoint
from mixfish.presets import preset
from mixfish.result import Result
from mixfish.running import resume, run
from mixfish.scenario import Grid, Recording, Scenario
from populations.climate import ArrayClimate, SeasonalClimate, SteppedClimate
from populations.habitat import ArrayHabitat, MaternHabitat
from populations.parameters import Growth, Population, Spawning, Start, Tolerance
from populations.recruitment import BevertonHolt, Ricker

__all__ = [
    "ArrayClimate",
    "ArrayHabitat",
    "BevertonHolt",
    "Date",
    "Fleet",
    "Grid",
    "Growth",
    "InputError",
    "Interrupted",
    "Learning",
    "MaternHabitat",
    "Model",
    "Population",
    "Recording",
    "Result",
    "Ricker",
    "Scenario",
    "Search",
    "SeasonalClimate",
    "Spawning",
    "Start",
    "SteppedClimate",
    "Survey",
    "Tolerance",
    "Vessel",
    "disperse",
    "load_checkpoint",
    "load_result",
    "load_scenario",
    "preset",
    "resume",
    "run",
]
