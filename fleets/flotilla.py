"""The state of all fleets, and their rounds of the year, the week, the day and the tow."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleets import draws, towing, walk
from fleets.base import Floats, in_year
from fleets.layout import CUSTOM, FLEET, TOW, VESSEL, Boats, Log, Sea
from fleets.parameters import Fleet
from fleets.recollections import Recollections

Seeds = Callable[..., np.random.SeedSequence]
"""Gives the seed of the random stream that its arguments name."""

TRIPS_PER_YEAR = 52
RETIRED = -1  # as an allowance


class Flotilla:
    """Every vessel, in one set of arrays so that one compiled call serves all fleets."""

    def __init__(
        self, fleets: Sequence[Fleet], populations: Sequence[str], sea: Sea, seeds: Seeds
    ) -> None:
        self.fleets, self.populations, self.sea = fleets, populations, sea
        sizes = [fleet.vessels for fleet in fleets]
        vessels = np.zeros(sum(sizes), VESSEL)
        vessels["fleet"] = np.repeat(np.arange(len(fleets)), sizes)
        vessels["x"] = vessels["y"] = np.nan
        vessels["stuck_at"] = vessels["shortlisted_at"] = -1
        streams = draws.new_streams(seeds(f.name, i) for f in fleets for i in range(f.vessels))
        # Catchability, prices and effort: as they stand, and as the scenario last set them.
        self._terms, self._scheduled = np.zeros((2, 3, len(fleets), len(populations)))
        self.boats = Boats(vessels, streams, _fleet_rows(fleets), self._terms[0], self._terms[1])
        self.effort = self._terms[2, :, 0]
        self.log = _empty_log(0, len(populations))
        self._order = np.arange(len(vessels))
        self._order_stream = draws.new_streams([seeds()])
        # Staggered, so that an effort of half a tow sends half of a fleet.
        self._owed = np.array([(i + 0.5) / size for size in sizes for i in range(size)])
        longest_trip = 7 * max((fleet.tows_per_day for fleet in fleets), default=0)
        self._recollections = Recollections(len(vessels), longest_trip)
        self._month = 0
        self._memory = self._recollections.of_month(0)
        self._now = (0, 0)
        self._may_tow = -1  # the vessel whose Python step is running

    def set_year(self, year: int, prices: Mapping[str, Any]) -> None:
        """Apply the scenario's changes of catchability, prices and effort. Users' edits stay."""
        terms = np.zeros_like(self._terms)
        for f, fleet in enumerate(self.fleets):
            for p, name in enumerate(self.populations):
                price = fleet.prices.get(name, prices.get(name, 0.0))
                values = fleet.catchability.get(name, 0.0), price, fleet.effort
                terms[:, f, p] = [in_year(value, year) for value in values]
        np.copyto(self._terms, terms, where=terms != self._scheduled)
        self._scheduled[...] = terms

    def begin_trip(self, month: int) -> None:
        """Learn from the last trip, and plan this week's. Months count from 0."""
        if not (self._terms >= 0).all() or (self.boats.catchability >= 1).any():
            raise ValueError(
                "keep catchability, prices and effort at 0 or more, and catchability below 1"
            )
        vessels, fleets = self.boats.vessels, self.boats.fleets
        self._recollections.begin_trip(vessels, fleets, self._month, month)
        self._month, self._memory = month, self._recollections.of_month(month)
        self.sea.edition[0] += 1
        for f, fleet in enumerate(self.fleets):
            values = np.einsum(
                "p,pc->c", self.boats.catchability[f] * self.boats.prices[f], self.sea.biomass
            )
            fleets[f]["reference"] = reference_revenue(values, fleet.search.reference_quantile)

        days = np.minimum(self.effort * [fleet.fishing_days for fleet in self.fleets], 7)
        self._owed += (days * fleets["tows_per_day"])[vessels["fleet"]]
        tows = np.floor(self._owed)
        self._owed -= tows
        vessels["allowance"] = np.where(vessels["allowance"] == RETIRED, RETIRED, tows)
        self._reserve_log(int(tows.sum()))

    def obey(self, closures: NDArray[np.uint64]) -> None:
        """Set the bits of the closures that each vessel respects."""
        self.boats.vessels["obeys"] = closures
        self.sea.edition[0] += 1

    def tows_from(self, first: int = 0) -> tuple[NDArray[np.void], Floats]:
        """This year's tows from a row on, and their catches [tow, population]."""
        rows = slice(first, self.log.filled[0])
        return self.log.tows[rows], self.log.catch[rows]

    def begin_day(self, years_elapsed: float) -> None:
        """Set the chance of exploiting."""
        for fleet, row in zip(self.fleets, self.boats.fleets, strict=True):
            learning = fleet.learning
            odds = learning.delay * math.exp(-learning.rate * years_elapsed)
            row["exploit_chance"] = learning.ceiling / (1 + odds)

    def take_turns(self, day: int, turn: int, steer: Callable[[int], None]) -> None:
        """One round of tows in random order, calling `steer` for each vessel run from Python."""
        self._now = day, turn
        draws.shuffle(self._order_stream[0], self._order)
        place = self._run(self._order, 0, stop_for_python=True)
        while place < len(self._order):
            self._may_tow = int(self._order[place])
            steer(self._may_tow)
            self._may_tow = -1
            place = self._run(self._order, place + 1, stop_for_python=True)

    def _run(self, order: NDArray[np.int64], first: int, stop_for_python: bool) -> int:
        return towing.take_turns(
            order, first, stop_for_python, *self._now, self.boats, self._memory, self.sea, self.log
        )

    def is_open(self, v: int, x: float, y: float) -> bool:
        """Whether a position is on the grid and open to a vessel."""
        sea = self.sea
        if not (-0.5 <= x <= sea.width - 0.5 and -0.5 <= y <= sea.height - 0.5):
            return False
        cell = walk.cell_at(float(x), float(y), sea.width, sea.height)
        return not sea.closed[cell] & self.boats.vessels[v]["obeys"]

    def tow_by_habit(self, v: int) -> None:
        """Let a vessel run from Python take its turn as a compiled one would."""
        self._use_turn(v)
        self._run(np.array([v]), 0, stop_for_python=False)

    def tow_at(self, v: int, x: float, y: float) -> dict[str, float]:
        """Let a vessel run from Python tow where it says."""
        if not self.is_open(v, x, y):
            raise ValueError(
                f"vessel {v + 1} cannot tow at ({x}, {y}), which is closed or off the "
                f"{self.sea.width} x {self.sea.height} grid; ask is_open(x, y) first"
            )
        self._use_turn(v)
        vessel = self.boats.vessels[v]
        fleet = self.boats.fleets[vessel["fleet"]]
        move = towing.straight_to(vessel, fleet, float(x), float(y), CUSTOM)
        towing.tow(v, move, *self._now, self.boats, self._memory, self.sea, self.log)
        catch = self.log.catch[self.log.filled[0] - 1]
        return dict(zip(self.populations, catch.tolist(), strict=True))

    def _use_turn(self, v: int) -> None:
        if v != self._may_tow:
            raise RuntimeError(
                f"it is not the turn of vessel {v + 1}: a vessel tows at most once in its step(), "
                "which the model calls; use model.step() to advance"
            )
        self._may_tow = -1

    def retire(self, v: int) -> None:
        """Keep a vessel in port from now on."""
        self.boats.vessels[v]["allowance"] = RETIRED

    def is_retired(self, v: int) -> bool:
        """Whether a vessel has left the fishery."""
        return bool(self.boats.vessels[v]["allowance"] == RETIRED)

    def _reserve_log(self, tows: int) -> None:
        count = int(self.log.filled[0])
        if count + tows > len(self.log.tows):
            old, self.log = (
                self.log,
                _empty_log(count + tows * TRIPS_PER_YEAR, len(self.populations)),
            )
            self.log.tows[:count], self.log.catch[:count] = old.tows[:count], old.catch[:count]
            self.log.filled[0] = count

    def _own_state(self) -> dict[str, NDArray[Any]]:
        tows, catch = self.tows_from()
        return {
            **_columns("vessel", self.boats.vessels),
            **_columns("stream", self.boats.streams),
            **_columns("order_stream", self._order_stream),
            **_columns("tow", tows),
            "catch": catch,
            "reference": self.boats.fleets["reference"],
            "exploit_chance": self.boats.fleets["exploit_chance"],
            "terms": self._terms,
            "scheduled": self._scheduled,
            "owed": self._owed,
            "order": self._order,
            "edition": self.sea.edition,
        }

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that say all there is to say."""
        return self._own_state() | self._recollections.state() | {"month": np.array(self._month)}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        count = len(state["catch"])
        self.log = _empty_log(
            count + state["vessel_allowance"].clip(0).sum(), len(self.populations)
        )
        self.log.filled[0] = count
        for name, array in self._own_state().items():
            array[...] = state[name]
        self.boats.vessels["shortlisted_at"] = -1
        self.boats.vessels["in_python"] = False
        self._recollections.restore(state)
        self._month = int(state["month"])
        self._memory = self._recollections.of_month(self._month)


def _columns(prefix: str, rows: NDArray[np.void]) -> dict[str, NDArray[Any]]:
    return {f"{prefix}_{name}": rows[name] for name in rows.dtype.names or ()}


def reference_revenue(values: Floats, quantile: float) -> float:
    """The quantile of a tow's value over all cells or, if that is 0, the mean where there is any.

    Reorders `values`.
    """
    position = quantile * (len(values) - 1)
    below = int(position)
    values.partition(below)
    low, high = values[below], values[min(below + 1, len(values) - 1) :].min()
    reference = low + (position - below) * (high - low)
    if reference == 0 and values.any():
        reference = values[values > 0].mean()
    return float(reference)


def _empty_log(capacity: int, populations: int) -> Log:
    return Log(np.zeros(capacity, TOW), np.zeros((capacity, populations)), np.zeros(1, np.int64))


def _fleet_rows(fleets: Sequence[Fleet]) -> NDArray[np.void]:
    rows = np.zeros(len(fleets), FLEET)
    for row, fleet in zip(rows, fleets, strict=True):
        search = fleet.search
        for name, value in (dict(fleet) | dict(search) | dict(fleet.learning)).items():
            if name in (FLEET.names or ()):
                row[name] = value
        row["port_x"], row["port_y"] = fleet.port
        row["wraps"] = fleet.edges == "wrap"
        row["log_step_ratio"] = math.log(search.short_step / search.long_step)
        row["gamma_steps"] = search.steps == "gamma"
        row["turn"] = math.pi if search.heading == "reverse" else 0.0
    return rows
