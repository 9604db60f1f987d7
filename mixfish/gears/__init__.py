"""The StrathE2E2 fleet model: gears, guilds, habitats and zones, without space or time."""

from fleets.gears.demersal import Demersal
from mixfish.gears.demo import demo
from mixfish.gears.from_run import from_result
from mixfish.gears.model import GearModel
from mixfish.gears.outputs import save_results
from mixfish.gears.parts import GearType, Guild, Habitat
from mixfish.gears.tables import from_tables, load

__all__ = [
    "Demersal",
    "GearModel",
    "GearType",
    "Guild",
    "Habitat",
    "demo",
    "from_result",
    "from_tables",
    "load",
    "save_results",
]
