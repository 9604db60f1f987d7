"""Kernels for the start and the end of any trip: whether to sail, whom to follow, the accounts."""

import math

from fleets.tows import draws
from fleets.tows.access import is_closed
from fleets.tows.arrays import FleetArrays, Log, Sea
from populations.kernel import inner_kernel, kernel

NEWEST_TRIP = 0.3  # its weight in a vessel's usual trip
TRIAL_TRIP = 0.05  # the chance of sailing all the same, by which a vessel notices a recovery
NEWS_HOURS = 8 * 7 * 24.0  # after which a friend's trip is old news


@inner_kernel
def _expected_profit(v: int, arrays: FleetArrays) -> float:
    """That of a vessel's usual trip, on today's terms if it revalues; NaN before its first."""
    vessel = arrays.vessels[v]
    f = vessel["fleet"]
    if not arrays.fleets[f]["revalue"]:
        return float(vessel["usual_profit"])
    profit = -float(vessel["usual_cost"])
    for p in range(arrays.catches.shape[1]):
        profit += arrays.catches[v, p]["usual"] * arrays.accounts[f, p]["worth"]
    return profit


@kernel
def wants_to_sail(v: int, arrays: FleetArrays) -> bool:
    """Whether it, or any friend, expects a trip to pay; or else by chance."""
    if not arrays.fleets[arrays.vessels[v]["fleet"]]["stay_in_port"]:
        return True
    if not _expected_profit(v, arrays) <= 0:
        return True
    for friend in arrays.friends[v]:
        if friend >= 0 and _expected_profit(friend, arrays) > 0:
            return True
    return draws.uniform(arrays.streams[v]) < TRIAL_TRIP


@kernel
def friend_to_follow(v: int, now: float, arrays: FleetArrays, sea: Sea) -> int:
    """The friend whose last trip paid most, if more than its own and on open ground; else -1."""
    vessel, best = arrays.vessels[v], -1
    rate = vessel["shown_rate"] if now - vessel["shown_at"] < NEWS_HOURS else -math.inf
    for friend in arrays.friends[v]:
        other = arrays.vessels[max(friend, 0)]
        is_better = (
            friend >= 0 and other["shown_rate"] > rate and now - other["shown_at"] < NEWS_HOURS
        )
        if is_better and not is_closed(other["shown_x"], other["shown_y"], vessel, sea):
            best, rate = friend, other["shown_rate"]
    return int(best)


@inner_kernel
def _blended(usual: float, newest: float, first: bool) -> float:
    return newest if first else usual + NEWEST_TRIP * (newest - usual)


@kernel
def end_trip(v: int, arrays: FleetArrays, log: Log) -> None:
    """File a vessel's trip, whose hours are set, and learn from it."""
    vessel, trip = arrays.vessels[v], arrays.trips[v]
    fleet, totals = arrays.fleets[vessel["fleet"]], log.totals[vessel["fleet"]]
    trip["vessel"], trip["port_x"], trip["port_y"] = v, vessel["port_x"], vessel["port_y"]
    log.trips[log.trips_filled[0]] = trip
    log.trips_filled[0] += 1
    totals["hours"] += trip["hours"]
    totals["distance"] += trip["distance"]
    profit = trip["revenue"] - trip["cost"] - trip["quota_cost"]
    if trip["tows"]:
        vessel["shown_rate"] = profit / trip["hours"]
        vessel["shown_at"] = trip["start"] + trip["hours"]
        vessel["shown_x"], vessel["shown_y"] = vessel["best_x"], vessel["best_y"]
    if trip["tows"] and fleet["stay_in_port"]:
        first = math.isnan(vessel["usual_cost"])
        vessel["usual_cost"] = _blended(vessel["usual_cost"], trip["cost"], first)
        vessel["usual_profit"] = _blended(vessel["usual_profit"], profit, first)
        for catch in arrays.catches[v]:
            catch["usual"] = _blended(catch["usual"], catch["this_trip"], first)
    for catch in arrays.catches[v]:
        catch["this_trip"] = 0.0
    trip["tows"] = 0
    trip["hours"] = trip["distance"] = trip["landings"] = 0.0
    trip["revenue"] = trip["cost"] = trip["quota_cost"] = 0.0
