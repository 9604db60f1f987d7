"""The state of all fleets, and their rounds of the year, the week, the day and the tow."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleets.base import DAYS_PER_YEAR, Floats, in_year
from fleets.parameters import Fleet, has_published_memory
from fleets.tows import draws, grounds, sailing, sorting, towing, walk
from fleets.tows.arrays import (
    AFRESH,
    CATCH_ACCOUNT,
    CUSTOM,
    FATE,
    FLEET,
    FLEET_YEAR,
    RETIRED,
    TOW,
    VESSEL,
    FleetArrays,
    Log,
    Memory,
    Sea,
    copy_into,
)
from fleets.tows.memory_store import PublishedStore, RecentStore

Seeds = Callable[..., np.random.SeedSequence]
"""Gives the seed of the random stream that its arguments name."""

TRIPS_PER_YEAR = 52


class FleetState:
    """Every vessel, in one set of arrays so that one compiled call serves all fleets.

    A `Fleet` holds one fleet's parameters, and a `Vessel` is the Mesa agent for one row here.
    """

    def __init__(
        self,
        fleets: Sequence[Fleet],
        populations: Sequence[str],
        sea: Sea,
        seeds: Seeds,
        sorts: bool,
    ) -> None:
        """`sorts` says whether any catch may be discarded, gutted or limited by a quota."""
        self.fleets, self.populations, self.sea = fleets, populations, sea
        sizes = [fleet.vessels for fleet in fleets]
        vessels = np.zeros(sum(sizes), VESSEL)
        vessels["fleet"] = np.repeat(np.arange(len(fleets)), sizes)
        vessels["x"] = vessels["y"] = np.nan
        vessels["blanks"] = AFRESH
        vessels["stuck_at"] = vessels["shortlisted_at"] = -1
        # Staggered, so that an effort of half a tow sends half of a fleet.
        vessels["owed"] = [(i + 0.5) / size for size in sizes for i in range(size)]
        own_seeds = [seeds(fleet.name, i) for fleet in fleets for i in range(fleet.vessels)]
        streams = draws.new_streams([*own_seeds, seeds()])
        # Catchability, prices and effort: as they stand, and as the scenario last set them.
        self._terms, self._scheduled = np.zeros((2, 3, len(fleets), len(populations)))
        catchability, prices, effort = self._terms
        accounts, order = np.zeros(prices.shape, CATCH_ACCOUNT), np.arange(len(vessels))
        accounts["quota"] = np.inf
        self.arrays = FleetArrays(
            vessels, streams, _fleet_rows(fleets), catchability, prices, accounts, order
        )
        self.sorts = sorts
        self.effort = effort[:, 0]
        self.log = self._empty_log(0)
        self._values = np.zeros(len(sea.closed)), np.zeros(len(sea.closed) + 1)  # scratch
        self._trip_days = 7
        self._longest_trip = 7 * max((fleet.tows_per_day for fleet in fleets), default=0)
        self._published = PublishedStore(len(vessels), self._longest_trip)
        self._recent = RecentStore(len(vessels), len(populations))
        self._month = 0
        self._gather_memories()
        self._days = 0
        self._python_turn: int | None = None  # the turn in which a vessel's own step may tow

    def set_year(self, year: int, prices: Mapping[str, Any]) -> None:
        """Apply the scenario's gears, catchability, prices and effort. Users' edits stay."""
        terms = np.zeros_like(self._terms)
        for f, fleet in enumerate(self.fleets):
            for p, name in enumerate(self.populations):
                price = fleet.prices.get(name, prices.get(name, 0.0))
                values = fleet.catchability.get(name, 0.0), price, fleet.effort
                terms[:, f, p] = [in_year(value, year) for value in values]
                account, gear = self.arrays.accounts[f, p], fleet.gear
                account["discard_rate"] = in_year(gear.discard_rate.get(name, 0.0), year)
                account["offal_rate"] = gear.gutting_rate.get(name, 0.0) * gear.offal_share
                account["survival"] = gear.discard_survival.get(name, 0.0)
        np.copyto(self._terms, terms, where=terms != self._scheduled)
        self._scheduled[...] = terms

    def begin_trip(self, days: int, month: int) -> None:
        """Learn from the last trip, and plan this week's. Days and months count from 0."""
        if not (self._terms >= 0).all() or (self.arrays.catchability >= 1).any():
            raise ValueError(
                "keep catchability, prices and effort at 0 or more, and catchability below 1"
            )
        vessels, fleets = self.arrays.vessels, self.arrays.fleets
        sorting.set_worths(self.arrays)
        if fleets["published_memory"].any():
            self._published.begin_trip(vessels, fleets, self._month, month)
        if not fleets["published_memory"].all():
            towing.weigh_memories(days, self.arrays, self._recent.memory, self.sea)
        self._month = month
        self._gather_memories()
        self.sea.edition[0] += 1
        grounds.set_references(self.arrays, self.sea, *self._values)
        turns, self._trip_days = towing.plan_trips(self.arrays, self.effort)
        self._reserve_log(turns)

    def _gather_memories(self) -> None:
        if not self.arrays.fleets["published_memory"].all():
            self._recent.make_room(self.arrays.vessels, self._longest_trip)
        self._memory = Memory(self._recent.memory, self._published.of_month(self._month))

    def end_year(self) -> None:
        """Start a new logbook, and a new count against the quotas."""
        self.log.filled[0] = self.log.totals[...] = self.arrays.fleets["choked"] = 0
        self.arrays.accounts[["catch", "offal", "discards", "survivors", "reached_on"]] = 0

    def obey(self, closures: NDArray[np.uint64]) -> None:
        """Set the bits of the closures that each vessel respects."""
        self.arrays.vessels["obeys"] = (
            closures | self.sea.chart.barred[self.arrays.vessels["fleet"]]
        )
        self.sea.edition[0] += 1

    def tows_from(self, first: int = 0) -> tuple[NDArray[np.void], Floats]:
        """This year's tows from a row on, and their catches [tow, population]."""
        rows = slice(first, self.log.filled[0])
        return self.log.tows[rows], self.log.catch[rows]

    def seabed_contact(self, first: int) -> tuple[Floats, Floats]:
        """By cell, the passes of this year's tows from a row on, and their toll of the benthos."""
        tows, cells = self.tows_from(first)[0], len(self.sea.closed)
        gears = np.reshape([(f.gear.swept_area, f.gear.depletion) for f in self.fleets], (-1, 2))
        swept, depletion = gears[self.arrays.vessels["fleet"][tows["vessel"]]].T
        passes, toll = (np.bincount(tows["cell"], w, cells) for w in (swept, swept * depletion))
        return passes.astype(float), toll.astype(float)

    def take_turns(self, days: int, rounds: range, steer: Callable[[int], None]) -> None:
        """Some rounds of tows, `days` after the run began. `steer` runs a vessel from Python."""
        count, self._days = len(self.arrays.order), days
        turn, last = rounds.start * count, rounds.stop * count
        while days % 7 < self._trip_days and turn < last and (turn := self._run(turn, last)) < last:
            self._python_turn = turn
            steer(int(self.arrays.order[turn % count]))
            self._python_turn, turn = None, turn + 1

    def _run(self, first: int, last: int, steered: int = -1) -> int:
        return towing.take_turns(
            first, last, steered, self._days, self.arrays, self._memory, self.sea, self.log
        )

    def is_open(self, v: int, x: float, y: float) -> bool:
        """Whether a position is on the grid and open to a vessel."""
        sea = self.sea
        if not (-0.5 <= x <= sea.width - 0.5 and -0.5 <= y <= sea.height - 0.5):
            return False
        cell = walk.cell_at(float(x), float(y), sea.width, sea.height)
        return not sea.closed[cell] & self.arrays.vessels[v]["obeys"]

    def tow_by_habit(self, v: int) -> None:
        """Let a vessel run from Python take its turn as a compiled one would."""
        turn = self._use_turn(v)
        self._run(turn, turn + 1, steered=v)

    def tow_at(self, v: int, x: float, y: float) -> dict[str, float]:
        """Let a vessel run from Python tow where it says."""
        if not self.is_open(v, x, y):
            raise ValueError(
                f"vessel {v + 1} cannot tow at ({x}, {y}), which is closed, land or off the "
                f"{self.sea.width} x {self.sea.height} grid; ask is_open(x, y) first"
            )
        now = self._days, self._use_turn(v) // len(self.arrays.order)
        vessel = self.arrays.vessels[v]
        fleet = self.arrays.fleets[vessel["fleet"]]
        move = sailing.sail_to(vessel, fleet, float(x), float(y), CUSTOM, self.sea)
        towing.tow(v, move, *now, self.arrays, self._memory, self.sea, self.log)
        catch = self.log.catch[self.log.filled[0] - 1]
        return dict(zip(self.populations, catch.tolist(), strict=True))

    def _use_turn(self, v: int) -> int:
        turn, order = self._python_turn, self.arrays.order
        if turn is None or order[turn % len(order)] != v:
            raise RuntimeError(
                f"it is not the turn of vessel {v + 1}: a vessel tows at most once in its step(), "
                "which the model calls; use model.step() to advance"
            )
        self._python_turn = None
        return turn

    def retire(self, v: int) -> None:
        """Keep a vessel in port from now on."""
        self.arrays.vessels[v]["allowance"] = RETIRED

    def is_retired(self, v: int) -> bool:
        """Whether a vessel has left the fishery."""
        return bool(self.arrays.vessels[v]["allowance"] == RETIRED)

    def _empty_log(self, capacity: int) -> Log:
        populations = len(self.populations)
        return Log(
            np.zeros(capacity, TOW),
            np.zeros((capacity, populations)),
            np.zeros((capacity, populations * self.sorts), FATE),
            np.zeros(len(self.fleets), FLEET_YEAR),
            np.zeros(1, np.int64),
        )

    def _reserve_log(self, tows: int) -> None:
        old, count = self.log, int(self.log.filled[0])
        if count + tows > len(old.tows):
            self.log = self._empty_log(count + tows * TRIPS_PER_YEAR)._replace(
                totals=old.totals, filled=old.filled
            )
            for name in ("tows", "catch", "fates"):
                getattr(self.log, name)[:count] = getattr(old, name)[:count]

    def _own_state(self) -> dict[str, NDArray[Any]]:
        tows, catch = self.tows_from()
        return {
            "vessels": self.arrays.vessels,
            "streams": self.arrays.streams,
            "tows": tows,
            "accounts": self.arrays.accounts,
            "catch": catch,
            "fates": self.log.fates[: len(catch)],
            "ground_revenue": self.arrays.fleets["ground_revenue"],
            "choked": self.arrays.fleets["choked"],
            "reference": self.arrays.fleets["reference"],
            "totals": self.log.totals,
            "terms": self._terms,
            "scheduled": self._scheduled,
            "order": self.arrays.order,
            "edition": self.sea.edition,
        }

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that say all there is to say."""
        return (
            self._own_state()
            | self._published.state()
            | self._recent.state(self.arrays.vessels)
            | {"published": self.arrays.fleets["published_memory"]}
            | {"month": np.array(self._month), "trip_days": np.array(self._trip_days)}
        )

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        count, sorted_before = len(state["catch"]), state["fates"].shape[1] > 0
        self.sorts |= sorted_before
        if self.sorts and not sorted_before:
            state = {**state, "fates": state["catch"].view([("landings", "f8")])}
        self.log = self._empty_log(count + state["vessels"]["allowance"].clip(0).sum())
        self.log.filled[0] = count
        for name, array in self._own_state().items():
            copy_into(array, state[name])
        self.arrays.vessels["shortlisted_at"] = -1
        self.arrays.vessels["in_python"] = False
        self._published.restore(state)
        self._recent.restore(state)
        self._forget_all(state["published"] != self.arrays.fleets["published_memory"])
        self._month, self._trip_days = int(state["month"]), int(state["trip_days"])
        self._gather_memories()

    def _forget_all(self, fleets: NDArray[np.bool_]) -> None:
        """One kind of memory cannot be turned into the other."""
        vessels = self.arrays.vessels
        chosen = fleets[vessels["fleet"]]
        counts = ("trip_tows", "last_trip_tows", "last_trip_extra", "last_trip_good")
        for name in (*counts, "candidates", "good_candidates"):
            vessels[name][chosen] = 0
        vessels["forgotten"][chosen] = vessels["remembered"][chosen]
        self._published.forget(chosen)


def _fleet_rows(fleets: Sequence[Fleet]) -> NDArray[np.void]:
    rows = np.zeros(len(fleets), FLEET)
    for row, fleet in zip(rows, fleets, strict=True):
        search = fleet.search
        for name, value in (dict(fleet) | dict(search) | dict(fleet.learning)).items():
            if name in (FLEET.names or ()) and name != "reference":
                row[name] = value
        row["port_x"], row["port_y"] = fleet.port
        row["wraps"] = fleet.edges == "wrap"
        row["log_step_ratio"] = math.log(search.short_step / search.long_step)
        row["published_search"] = search.reference == "published"
        row["published_memory"] = has_published_memory(fleet)
        years = fleet.learning.memory_years
        row["memory_days"] = math.inf if years == "forever" else years * DAYS_PER_YEAR
        row["gamma_steps"] = search.steps == "gamma"
        row["turn"] = math.pi if search.heading == "reverse" else 0.0
    return rows
