"""How much memory a run needs, and whether this machine has it."""

from fleets.parameters import Fleet, has_published_memory, most_vessels, weekly_tows
from mixfish.common.errors import InputError
from mixfish.common.machine import memory_limit
from mixfish.scenarios.parts import recorded_years, sorts_catch, stages_of
from mixfish.scenarios.scenario import Scenario
from populations.base import WEEKS_PER_YEAR
from populations.by_year import peak_of
from populations.climate import repeats_yearly

LIBRARIES = 300e6
MOVE_CACHE_LIMIT = 800e6


def _move_cache(scenario: Scenario) -> float:
    cells = scenario.grid.width * scenario.grid.height
    # A week keeps its temperature, and two maps for the published move or six for diffusion.
    maps = 3 if all(each.diffusion is None for each in scenario.populations) else 7
    return 8.0 * maps * WEEKS_PER_YEAR * cells * len(stages_of(scenario).groups)


def can_remember_moves(scenario: Scenario) -> bool:
    """Whether a year of movement weights will serve the next, and is small enough to keep."""
    return repeats_yearly(scenario.climate) and _move_cache(scenario) < MOVE_CACHE_LIMIT


def _remembered(fleet: Fleet, scenario: Scenario) -> float:
    """The bytes of a fleet's memory. A ring of recent tows may be twice as long as it needs."""
    yearly = WEEKS_PER_YEAR * most_vessels(fleet) * weekly_tows(fleet) * peak_of(fleet.effort)
    span = 0 if fleet.grounds else fleet.learning.memory_years
    years = scenario.years if span == "forever" else min(span, scenario.years)
    each = 10 if has_published_memory(fleet) else 2 * (32 + 4 * len(stages_of(scenario).names))
    return yearly * years * each


def memory_needs(scenario: Scenario, on_disk: bool) -> dict[str, float]:
    """Estimated bytes at the peak of a run, by what would reduce them."""
    populations = len(stages_of(scenario).names)
    cells = scenario.grid.width * scenario.grid.height
    tows = WEEKS_PER_YEAR * sum(
        most_vessels(fleet) * weekly_tows(fleet) * peak_of(fleet.effort)
        for fleet in scenario.fleets
    )
    tow_bytes = 56 + (32 if sorts_catch(scenario) else 8) * populations
    logbooks = len(recorded_years(scenario, "logbook"))
    maps = len(recorded_years(scenario, "maps"))
    if on_disk:
        logbooks, maps = min(logbooks, 1), min(maps, 1)
    to_disk = "" if on_disk else ", or give an output folder so that they go to disk"
    cache = _move_cache(scenario) if can_remember_moves(scenario) else 0
    prey = len(recorded_years(scenario, "predation")) * (not on_disk) + 6
    hunters = 8 * populations * (prey + len(scenario.predators)) * bool(scenario.predators)
    per_cell = 100 * populations + hunters + 250 + 40 * len(scenario.fleets)
    remembered = sum(_remembered(fleet, scenario) for fleet in scenario.fleets)
    return {
        "use fewer cells or populations": LIBRARIES + cache + cells * per_cell,
        "use fewer vessels or years": remembered + tows * 2 * tow_bytes,
        f"record fewer years of tows (record.logbook){to_disk}": logbooks * tows * tow_bytes,
        f"record fewer years of maps (record.maps){to_disk}": (
            4 * WEEKS_PER_YEAR * (maps + (on_disk and maps)) * cells * populations
        ),
    }


def check_memory(scenario: Scenario, on_disk: bool, owner: str = "") -> None:
    """Refuse a run that cannot fit. `owner` is the study or design that sets its record, if any."""
    needs = memory_needs(scenario, on_disk)
    total, installed = sum(needs.values()), memory_limit()
    if total > installed:
        advice, largest = max(needs.items(), key=lambda need: need[1])
        if owner:  # its runs are held in memory even with an output folder
            advice = advice.replace("(record.", f"(the {owner}'s record.").partition(", or give")[0]
        raise InputError(
            f"this scenario needs about {total / 1e9:,.1f} GB of memory, and may use "
            f"{installed / 1e9:,.1f} GB. To cut the largest part ({largest / 1e9:,.1f} GB), "
            f"{advice}"
        )
