"""What becomes of a catch on deck: landings, offal and discards, within any quota."""

from typing import TypeVar

from fleets.base import Floats
from fleets.kernel import inner_kernel
from fleets.tows.arrays import Row

Mass = TypeVar("Mass", float, Floats)


def divide_catch(catch: Mass, discard_rate: Mass, offal_rate: Mass) -> tuple[Mass, Mass, Mass]:
    """Processed landings, offal and discards. `offal_rate` is a share of the weight kept."""
    discards = catch * discard_rate
    offal = (catch - discards) * offal_rate
    return catch - discards - offal, offal, discards


_divide_catch = inner_kernel(divide_catch)


@inner_kernel
def discard_rate_of(hold: Row) -> float:
    """The share of a small catch that would go back over the side now."""
    if hold["obliged"]:
        return 0.0
    return 1.0 if hold["reached_on"] else float(hold["discard_rate"])


@inner_kernel
def sort_catch(catch: float, earlier: float, day: int, hold: Row) -> tuple[float, float, float]:
    """Divide one population's catch, and book it. `earlier` is the year's catch before it."""
    rate = discard_rate_of(hold)
    room = max(hold["quota"] - (earlier - hold["discards"]), 0.0)
    if catch * (1 - rate) > room and not hold["reached_on"]:
        hold["reached_on"] = day + 1
        if not hold["obliged"]:
            rate = 1 - room / catch
    landings, offal, discards = _divide_catch(catch, rate, hold["offal_rate"])
    hold["offal"] += offal
    hold["discards"] += discards
    hold["survivors"] += discards * hold["survival"]
    return landings, offal, discards
