"""Kernels for one round of tows: each vessel in turn picks a place and fishes it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleets.base import DAYS_PER_YEAR, Floats
from fleets.kernel import inner_kernel, kernel
from fleets.tows import draws, walk
from fleets.tows.arrays import (
    EXPLOIT,
    EXPLORE,
    RELOCATE,
    RETIRED,
    FleetArrays,
    Log,
    Memory,
    Row,
    Sea,
)
from fleets.tows.memory import GOOD, key_of, recall
from fleets.tows.sailing import meets_land, way_round
from fleets.tows.sorting import sort_catch

STEP_TRIES = 100

STAY = -1  # as a mode: no tow is made


class Move(NamedTuple):
    """Where a vessel tows next, and how it gets there."""

    mode: int
    x: float
    y: float
    heading: float
    step: float


@inner_kernel
def _distance(x: float, y: float, east: float, north: float, f: int, sea: Sea) -> float:
    """The length of a move by sea, which is straight if no land is in the way."""
    straight = math.sqrt(east * east + north * north)
    if len(sea.chart.land) == 0 or not meets_land(x, y, east, north, False, sea):
        return straight
    start, end = (
        walk.cell_at(x, y, sea.width, sea.height),
        walk.cell_at(x + east, y + north, sea.width, sea.height),
    )
    return max(way_round(start, end, f, sea), straight)


@inner_kernel
def sail_to(vessel: Row, fleet: Row, x: float, y: float, mode: int, sea: Sea) -> Move:
    """The move to a position from the last tow, or else from port."""
    at_sea = not math.isnan(vessel["x"])
    from_x, from_y = (vessel["x"], vessel["y"]) if at_sea else (fleet["port_x"], fleet["port_y"])
    east, north = x - from_x, y - from_y
    if east == 0 and north == 0:
        return Move(mode, x, y, vessel["heading"], 0.0)
    heading = math.atan2(east, north)
    length = _distance(from_x, from_y, east, north, vessel["fleet"], sea)
    return Move(mode, x, y, heading + math.tau * (heading < 0), length)


@kernel
def _any_open_cell(vessel: Row, stream: Row, closed: NDArray[np.uint64]) -> int:
    """A random open cell, or -1 if there is none."""
    for _ in range(STEP_TRIES):
        cell = draws.below(stream, len(closed))
        if not closed[cell] & vessel["obeys"]:
            return cell
    chosen, seen = -1, 0
    for cell in range(len(closed)):
        if not closed[cell] & vessel["obeys"]:
            seen += 1
            if draws.below(stream, seen) == 0:
                chosen = cell
    return chosen


@inner_kernel
def _choose(v: int, arrays: FleetArrays, memory: Memory, sea: Sea) -> Move:
    """Exploit or explore; failing that go to any open cell; failing that stay in port."""
    vessel, stream = arrays.vessels[v], arrays.streams[v]
    fleet = arrays.fleets[vessel["fleet"]]
    remembers = memory.sizes[v, GOOD] + vessel["last_trip_good"] > 0
    mode, cell = RELOCATE, -1
    if draws.uniform(stream) < fleet["exploit_chance"] and remembers:
        mode, cell = EXPLOIT, recall(v, vessel, fleet, stream, memory, sea)
    elif not math.isnan(vessel["x"]):
        longest = float(max(sea.width, sea.height))
        for _ in range(STEP_TRIES):
            step, turn = walk.draw_step(stream, fleet, vessel["revenue"], longest)
            x, y, heading = vessel["x"], vessel["y"], vessel["heading"] + turn
            east, north = step * math.sin(heading), step * math.cos(heading)
            if len(sea.chart.land) and meets_land(x, y, east, north, fleet["wraps"], sea):
                continue
            x, y, heading = walk.sail(x, y, heading, step, sea.width, sea.height, fleet["wraps"])
            if not sea.closed[walk.cell_at(x, y, sea.width, sea.height)] & vessel["obeys"]:
                return Move(EXPLORE, x, y, heading, step)
    if cell < 0:
        mode, cell = RELOCATE, _any_open_cell(vessel, stream, sea.closed)
    if cell < 0:
        vessel["stuck_at"] = sea.edition[0]
        return Move(STAY, 0.0, 0.0, 0.0, 0.0)
    return sail_to(vessel, fleet, float(cell % sea.width), float(cell // sea.width), mode, sea)


@inner_kernel
def tow(
    v: int, move: Move, day: int, turn: int, arrays: FleetArrays, memory: Memory, sea: Sea, log: Log
) -> None:
    """Make the move, take catchability x the biomass left in the cell, and write it down."""
    mode, x, y, heading, step = move
    vessel, row = arrays.vessels[v], log.filled[0]
    f = vessel["fleet"]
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

    from_port = math.sqrt((x - fleet["port_x"]) ** 2 + (y - fleet["port_y"]) ** 2)
    if len(sea.chart.land):
        from_port = sea.chart.from_port[f, cell]
    entry = log.tows[row]
    entry["cost"] = cost = fleet["fuel_cost"] * (step if vessel["trip_tows"] else from_port)
    entry["vessel"], entry["day"], entry["tow"], entry["mode"] = v, day, turn, mode
    entry["x"], entry["y"], entry["cell"], entry["revenue"] = x, y, cell, revenue
    entry["step"], entry["heading"] = step, math.degrees(heading)
    log.filled[0] += 1
    log.totals[f]["tows"] += 1
    log.totals[f]["revenue"] += revenue
    log.totals[f]["cost"] += cost

    memory.trip[v, vessel["trip_tows"]] = key_of(revenue - fleet["fuel_cost"] * from_port, cell)
    vessel["trip_tows"] += 1
    vessel["x"], vessel["y"], vessel["heading"], vessel["revenue"] = x, y, heading, revenue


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
                move = _choose(v, arrays, memory, sea)
                if move.mode != STAY:
                    tow(v, move, day, turn, arrays, memory, sea, log)
    return last
