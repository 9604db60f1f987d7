"""Kernels for one round of tows: each vessel in turn picks a place and fishes it."""

import math

from fleets.base import DAYS_PER_YEAR, Floats
from fleets.kernel import inner_kernel, kernel
from fleets.tows import draws, walk
from fleets.tows.arrays import (
    RETIRED,
    STAY,
    FleetArrays,
    Log,
    Memory,
    Move,
    RecentMemory,
    Sea,
)
from fleets.tows.choosing import choose, note_ground
from fleets.tows.ranks import key_of
from fleets.tows.recent_memory import remember, weigh_tows
from fleets.tows.sailing import from_port
from fleets.tows.sorting import sort_catch


@inner_kernel
def tow(
    v: int,
    move: Move,
    days: int,
    turn: int,
    arrays: FleetArrays,
    memory: Memory,
    sea: Sea,
    log: Log,
) -> None:
    """Make the move, take catchability x the biomass left in the cell, and write it down."""
    mode, x, y, heading, step = move
    vessel, row = arrays.vessels[v], log.filled[0]
    f, day = vessel["fleet"], days % DAYS_PER_YEAR
    fleet = arrays.fleets[f]
    cell = walk.cell_at(x, y, sea.width, sea.height)
    revenue = 0.0
    for p in range(len(sea.biomass)):
        catch = arrays.catchability[f, p] * max(sea.biomass[p, cell] - sea.caught[p, cell], 0.0)
        landings = killed = catch
        account = arrays.accounts[f, p]
        if log.fates.shape[1]:
            landings, offal, discards = sort_catch(catch, day, account)
            fate = log.fates[row, p]
            fate["landings"], fate["offal"], fate["discards"] = landings, offal, discards
            killed = catch - discards * account["survival"]
            fleet["choked"] |= account["obliged"] and account["reached_on"] > 0
        sea.caught[p, cell] += killed
        log.catch[row, p] = catch
        account["catch"] += catch
        revenue += landings * arrays.prices[f, p]

    port_distance = from_port(x, y, cell, f, fleet, sea)
    entry = log.tows[row]
    entry["cost"] = cost = fleet["fuel_cost"] * (step if vessel["trip_tows"] else port_distance)
    entry["vessel"], entry["day"], entry["tow"], entry["mode"] = v, day, turn, mode
    entry["x"], entry["y"], entry["cell"], entry["revenue"] = x, y, cell, revenue
    entry["step"], entry["heading"] = step, math.degrees(heading)
    log.filled[0] += 1
    log.totals[f]["tows"] += 1
    log.totals[f]["revenue"] += revenue
    log.totals[f]["cost"] += cost

    vessel["x"], vessel["y"], vessel["heading"], vessel["revenue"] = x, y, heading, revenue
    note_ground(vessel, fleet, cell, arrays, sea)
    if fleet["published_memory"]:
        score = revenue - fleet["fuel_cost"] * port_distance
        memory.published.trip[v, vessel["trip_tows"]] = key_of(score, cell)
    else:
        remember(v, vessel, days, cell, log.catch[row], memory.recent, sea.width)
    vessel["trip_tows"] += 1


@kernel
def weigh_memories(days: int, arrays: FleetArrays, memory: RecentMemory, sea: Sea) -> None:
    """Let the vessels with a recent memory end their trips, and rank their tows for the next."""
    for v in range(len(arrays.vessels)):
        vessel = arrays.vessels[v]
        if not arrays.fleets[vessel["fleet"]]["published_memory"]:
            if vessel["trip_tows"]:
                vessel["last_trip_tows"], vessel["trip_tows"] = vessel["trip_tows"], 0
            weigh_tows(v, days, arrays, memory, sea)


@kernel
def plan_trips(arrays: FleetArrays, effort: Floats) -> tuple[int, int]:
    """Give each vessel its turns for the week. Returns their sum, and the days that they span."""
    turns = days = 0
    for vessel in arrays.vessels:
        if vessel["allowance"] != RETIRED:
            fleet = arrays.fleets[vessel["fleet"]]
            vessel["owed"] += (
                min(effort[vessel["fleet"]] * fleet["fishing_days"], 7) * fleet["tows_per_day"]
            )
            vessel["allowance"] = int(vessel["owed"])
            vessel["owed"] -= vessel["allowance"]
            turns += vessel["allowance"]
            days = max(days, math.ceil(vessel["allowance"] / fleet["tows_per_day"]))
    return turns, days


@kernel
def take_turns(
    first: int,
    last: int,
    steered: int,
    days: int,
    arrays: FleetArrays,
    memory: Memory,
    sea: Sea,
    log: Log,
) -> int:
    """Run the turns from `first` to just before `last` of a day, `days` after the run began.

    Turns count through the day's rounds, in each of which the vessels go in a new random order.
    Returns the first turn of a vessel that Python must steer (but for `steered`), or else `last`.
    """
    day, count = days % DAYS_PER_YEAR, len(arrays.order)
    for fleet in arrays.fleets:
        odds = fleet["delay"] * math.exp(-fleet["rate"] * days / DAYS_PER_YEAR)
        fleet["exploit_chance"] = fleet["ceiling"] / (1 + odds)
    for turn in range(first // count, (last - 1) // count + 1):
        if first <= turn * count and steered < 0:
            draws.shuffle(arrays.streams[count], arrays.order)
        for place in range(max(first - turn * count, 0), min(last - turn * count, count)):
            v = arrays.order[place]
            vessel = arrays.vessels[v]
            fleet = arrays.fleets[vessel["fleet"]]
            per_day = 0 if fleet["choked"] else fleet["tows_per_day"]
            if turn >= per_day or day % 7 * per_day + turn >= vessel["allowance"]:
                continue
            if vessel["in_python"] and v != steered:
                return turn * count + place
            if vessel["stuck_at"] != sea.edition[0]:
                move = choose(v, arrays, memory, sea)
                if move.mode != STAY:
                    tow(v, move, days, turn, arrays, memory, sea, log)
    return last
