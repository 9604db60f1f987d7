"""What becomes of a catch on deck: landings, offal and discards, within any quota."""

from typing import TypeVar

from fleets.base import Floats
from fleets.kernel import inner_kernel, kernel
from fleets.tows.arrays import FleetArrays, Row

Mass = TypeVar("Mass", float, Floats)


def divide_catch(catch: Mass, discard_rate: Mass, offal_rate: Mass) -> tuple[Mass, Mass, Mass]:
    """Processed landings, offal and discards. `offal_rate` is a share of the weight kept."""
    discards = catch * discard_rate
    offal = (catch - discards) * offal_rate
    return catch - discards - offal, offal, discards


_divide_catch = inner_kernel(divide_catch)


@inner_kernel
def discard_rate_of(account: Row) -> float:
    """The share of a small catch that would go back over the side now."""
    if account["obliged"]:
        return 0.0
    return 1.0 if account["reached_on"] else float(account["discard_rate"])


@kernel
def set_worths(arrays: FleetArrays) -> None:
    """What a kg in the net would earn each fleet now, after discards, gutting and quota."""
    for f in range(len(arrays.fleets)):
        for p in range(arrays.prices.shape[1]):
            account = arrays.accounts[f, p]
            kept = 1 - discard_rate_of(account) if account["quota"] or account["obliged"] else 0.0
            account["worth"] = kept * (1 - account["offal_rate"]) * arrays.prices[f, p]


@inner_kernel
def sort_catch(catch: float, day: int, account: Row) -> tuple[float, float, float]:
    """Divide one population's catch, and book its fates. The account must not hold it yet."""
    rate = discard_rate_of(account)
    room = max(account["quota"] - (account["catch"] - account["discards"]), 0.0)
    if catch * (1 - rate) > room and not account["reached_on"]:
        account["reached_on"] = day + 1
        if not account["obliged"]:
            rate = 1 - room / catch
    landings, offal, discards = _divide_catch(catch, rate, account["offal_rate"])
    account["offal"] += offal
    account["discards"] += discards
    account["survivors"] += discards * account["survival"]
    return landings, offal, discards
