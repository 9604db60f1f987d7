"""A model's whole state as plain data: what a branch starts from, and what a checkpoint stores."""

import zlib
from dataclasses import dataclass
from typing import Any

from fleets.survey import most_hauls
from mixfish.common.errors import InputError
from mixfish.results.archive import Archive
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.engine import State
from populations.base import Floats


@dataclass(frozen=True)
class Snapshot:
    """`arrays` is the engine's state. `notes` holds the clock, users' streams and the like."""

    scenario: Scenario
    seed: int
    habitat: Floats
    arrays: State
    notes: dict[str, Any]
    archive: Archive


def layout_of(scenario: Scenario) -> dict[str, Any]:
    """The parts of a scenario that shape the state, and so cannot change in mid-run."""
    grid = scenario.grid
    return {
        "the grid": [*grid.shape, grid.cell_km, zlib.crc32(grid.sea.tobytes())],
        "the populations' names": scenario.population_names,
        "the predators' names": scenario.predator_names,
        "the fleets' names, vessels and tows_per_day": [
            [fleet.name, fleet.vessels, fleet.tows_per_day] for fleet in scenario.fleets
        ],
        "the surveys' stations": [
            [
                s.name,
                most_hauls(s),
                zlib.crc32(
                    repr([getattr(s, part, ()) for part in ("lattice", "stations")]).encode()
                ),
            ]
            for s in scenario.surveys
        ],
    }


def check_layout(scenario: Scenario, layout: dict[str, Any]) -> None:
    """Refuse a scenario that does not fit a running model."""
    for part, value in layout_of(scenario).items():
        if value != layout.get(part, value):
            raise InputError(
                f"{part} cannot change in mid-run (from {layout[part]} to {value}); "
                "start a new run, or vary a fleet's effort"
            )
