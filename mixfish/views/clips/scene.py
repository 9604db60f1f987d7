"""One run's map in a clip. It holds one week of the result at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba_array

from mixfish.common.style import WATER
from mixfish.results.logbook import ticks_of
from mixfish.results.result import Result, records_of
from mixfish.views.colours import fleet_colours
from mixfish.views.figures import sea
from mixfish.views.tracks import field_of, legs_of
from populations.base import DAYS_PER_WEEK, WEEKS_PER_YEAR, Floats

TRAIL_DAYS = 1.5
COLUMNS = [
    "year",
    "week",
    "day",
    "tow",
    "trip",
    "fleet",
    "vessel",
    "x",
    "y",
    "step",
    "heading",
    "mode",
]


def year_and_week(index: int) -> tuple[int, int]:
    """The date of a week of the run, counted from 0."""
    return index // WEEKS_PER_YEAR + 1, index % WEEKS_PER_YEAR + 1


@dataclass(frozen=True)
class Subject:
    """What to show of one result."""

    result: Result
    fleets: list[str]
    vessels: list[int] | None
    population: str | None

    def field(self, index: int) -> tuple[Floats, str]:
        """The map beneath the vessels in one week of the run, and its label."""
        year, week = year_and_week(index)
        maps, label = field_of(self.result, year, [week], self.population, self.fleets)
        return maps[0], label

    def tows(self, index: int) -> pd.DataFrame:
        """The tows of one week of the run."""
        year, week = year_and_week(index)
        return self.result.read_logbook(
            year, weeks=week, fleets=self.fleets, vessels=self.vessels, columns=COLUMNS
        )


class Scene:
    """The artists of one map."""

    def __init__(self, subject: Subject, axes: Axes, scale: Normalize) -> None:
        self._subject, self._scenario = subject, subject.result.scenario
        sea.frame(axes, self._scenario)
        nothing = np.zeros(self._scenario.grid.shape)
        self.image = sea.paint(axes, nothing, cmap=WATER, norm=scale)
        self._tint, self._border = sea.shade_closed(axes, nothing)
        self._closed = nothing > 0
        self._trails = LineCollection([], capstyle="round")
        axes.add_collection(self._trails, autolim=False)
        if not (water := self._scenario.grid.sea).all():  # a move around land is drawn straight
            self._trails.set_clip_path(sea.patch_of(water), axes.transData)
        self._marks = axes.scatter([], [], linewidths=0)
        self._boats = axes.scatter([], [], 30, edgecolors="white", linewidths=0.7)
        self.port = sea.mark_ports(axes, self._scenario, subject.fleets)
        self.moving: list[Artist] = [self._trails, self._marks, self._boats, self.port]
        for artist in self.moving:
            artist.set_animated(True)

    def load(self, index: int) -> set[int]:
        """Read one week of the run. Returns the days of the run, from 0, on which vessels tow."""
        rounds, tows = self._scenario.rounds_per_day, self._subject.tows(index)
        self.image.set_data(self._subject.field(index)[0])
        self._legs, self._ticks = legs_of(tows, self._scenario), ticks_of(tows, rounds)
        self._next = (
            pd.Series(self._ticks).groupby(tows["vessel"]).shift(-1).fillna(np.inf).to_numpy()
        )
        colours = to_rgba_array(list(fleet_colours(self._scenario).values()) or "none")
        self._colours = colours[pd.Categorical(tows["fleet"], self._scenario.fleet_names).codes]
        week = DAYS_PER_WEEK * rounds
        self._spells = records_of(self._subject.result).spells(
            span=(index * week, (index + 1) * week)
        )
        return set((self._ticks // rounds).tolist())

    def show(self, days: float) -> bool:
        """Set the artists to a time since the run began. Returns whether closures changed."""
        rounds = self._scenario.rounds_per_day
        now = round(days * rounds, 6)  # a tow is reached at the end of its round
        age = (now - self._ticks - 1) / (TRAIL_DAYS * rounds)
        rows = np.flatnonzero((now > self._ticks) & (age < 1))
        done, fresh = np.minimum(now - self._ticks[rows], 1.0), 1 - age[rows].clip(0)
        lines, owners = self._legs.segments(rows, done)
        searching, colours = self._legs.searching[rows], self._colours[rows]
        strength = np.where(searching, 0.9 * fresh, 0.3 * fresh**3)
        self._trails.set(
            segments=lines,
            color=np.c_[colours[:, :3], strength][owners],
            linewidth=np.where(searching, 1.6, 0.7)[owners],
        )
        self._marks.set(
            offsets=self._legs.end[rows],
            sizes=12 * (done == 1),
            facecolor=np.c_[colours[:, :3], 0.7 * fresh],
        )
        latest = self._next[rows] >= now
        size = self._scenario.grid.shape[::-1]
        places = (lines[: len(rows), 1][latest] + 0.5) % size - 0.5
        self._boats.set(offsets=places, facecolor=colours[latest])
        return self._show_closures(int(np.ceil(now)) - 1)

    def _show_closures(self, tick: int) -> bool:
        closed = self._spells.share_of_time(tick, tick + 1, self._scenario.grid.shape) > 0
        if np.array_equal(closed, self._closed):
            return False
        self._closed = closed
        self._tint.set_data(closed)
        self._border.set_segments(list(sea.edges_of(closed)))
        return True
