"""Drawing a clip's frames."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mixfish.common.style import CLOSED, COAST, FLEET_COLOURS, LAND, WATER, dots, legend, plain_text
from mixfish.views.clips.scene import Scene, Subject, year_and_week
from mixfish.views.colours import fleet_colours
from mixfish.views.dates import shown_year
from mixfish.views.figures import sea
from populations.base import DAYS_PER_WEEK, Floats

Frame = NDArray[np.uint8]
DPI = 100


def palette() -> Frame:
    """The colours of a GIF. One set for all frames, so that nothing flickers."""

    def blends(top: str, beneath: Floats, opacities: Floats) -> Floats:
        return (beneath + opacities[:, None, None] * (to_rgb(top) - beneath)).reshape(-1, 3)

    water = WATER(np.linspace(0, 1, 48))[:, :3]
    colours = [
        np.delete(water, 1, axis=0),  # Pillow would take the next to white for white
        blends(CLOSED, water[::2], np.array([0.22])),
        blends(COAST, np.array([to_rgb(LAND)]), np.linspace(0, 1, 5)),
        blends("black", water[:1], np.linspace(0.1, 1, 12)),
        *(blends(c, water[[0, 24]], np.linspace(0.08, 1, 9)) for c in (*FLEET_COLOURS, CLOSED)),
    ]
    return np.array(np.rint(255 * np.concatenate(colours)), np.uint8)


class Stage:
    """The figure. Only what moves is drawn afresh for each frame."""

    def __init__(self, subjects: Sequence[Subject], weeks: range) -> None:
        first = subjects[0].result.scenario
        width = 4.8 if len(subjects) == 1 else 4.0
        pixels = (width + 0.7) * len(subjects) + 1.0, width * sea.aspect_of(first) + 1.5
        # Video encoders want an even number of pixels.
        inches = [2 * round(side * DPI / 2) / DPI + 1e-9 for side in pixels]
        figure = Figure((inches[0], inches[1]), DPI, layout="constrained", label="mixfish")
        self._canvas = FigureCanvasAgg(figure)
        maps = list(figure.subplots(1, len(subjects), squeeze=False)[0])
        samples = [s.field(week) for s in subjects for week in weeks[:: len(weeks) // 6 + 1]]
        scale = sea.root_scale(np.concatenate([values.ravel() for values, _ in samples]))
        self._scenes = [Scene(s, axes, scale) for s, axes in zip(subjects, maps, strict=True)]
        sea.colour_bar(self._scenes[-1].image, maps[-1], plain_text(samples[0][1]))
        colours: dict[str, str] = {}
        for subject, axes in zip(subjects, maps, strict=True):
            axes.set_title(plain_text(subject.result.scenario.name), fontsize="medium", wrap=True)
            colours |= {n: fleet_colours(subject.result.scenario)[n] for n in subject.fleets}
        keys = [sea.closed_key()] if any(s.result.scenario.closures for s in subjects) else []
        legend(maps[0], [*dots(colours), *([self._scenes[0].port] if colours else []), *keys])
        self._date = figure.suptitle(
            "Year", x=0.02, ha="left", fontweight="bold", fontsize="medium"
        )
        self._canvas.draw()
        self._canvas.draw()
        figure.set_layout_engine("none")
        self._date.set_animated(True)
        self._weeks, self._scenario = weeks, subjects[0].result.scenario

    def frames(self, days_per_frame: float) -> Iterator[Frame]:
        """RGB pictures [row, column, 3]. Days with no vessel at sea are skipped."""
        due = min(days_per_frame, 1)  # fishing days from the start of this week to the next frame
        for index in self._weeks:
            fished = set().union(*(scene.load(index) for scene in self._scenes))
            days = sorted(fished) or range(index * DAYS_PER_WEEK, (index + 1) * DAYS_PER_WEEK)
            stale = True
            while due <= len(days) + 1e-9:
                whole = max(int(np.ceil(due - 1e-9)) - 1, 0)
                changed = [scene.show(days[whole] + due - whole) for scene in self._scenes]
                if stale or any(changed):
                    self._canvas.draw()
                    still, stale = self._canvas.copy_from_bbox(self._canvas.figure.bbox), False
                year, week = year_and_week(index)
                year = shown_year(self._scenario, year)
                self._date.set_text(
                    f"Year {year}, week {week}, day {days[whole] % DAYS_PER_WEEK + 1}"
                )
                yield self._over(still)
                due += days_per_frame
            due -= len(days)

    def _over(self, still: object) -> Frame:
        self._canvas.restore_region(still)
        for artist in [*(a for scene in self._scenes for a in scene.moving), self._date]:
            self._canvas.figure.draw_artist(artist)
        return np.array(self._canvas.buffer_rgba())[..., :3]
