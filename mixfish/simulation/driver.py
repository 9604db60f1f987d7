"""Drives an engine, with a user's code attached, from tick to tick."""

from collections.abc import Callable

import mesa

from mixfish.common.calendar import Date
from mixfish.common.errors import InputError
from mixfish.common.provenance import versions
from mixfish.results.archive import Archive
from mixfish.results.records import Origin, Records
from mixfish.scenarios.idle_settings import idle_climate, warn_of
from mixfish.simulation.engine import Engine
from mixfish.simulation.interruption import patient_ctrl_c
from mixfish.simulation.snapshot import Snapshot, layout_of
from mixfish.simulation.user_code import UserCode


class Driver:
    """The inside of a `Model`: what runs and experiments need of it, and users are not promised."""

    def __init__(self, model: mesa.Model, engine: Engine) -> None:
        self._model, self._scheduler = model, engine.scheduler
        self.engine, self.code = engine, UserCode(model, engine)
        self.last_tick = engine.scenario.years * engine.scheduler.periods["year"]
        self._stepping = False
        self.checks_climate = False  # at the next step, by when any code is attached

    def run_to(self, tick: int, watch: Callable[[Date], None] | None = None) -> None:
        """Run up to the start of a tick. `watch` is called after each step."""
        self._check_whole()
        if self._stepping:
            raise RuntimeError("a model cannot be stepped from within its own step")
        if tick > self.last_tick:
            raise InputError(
                f"the scenario ends after year {self.engine.scenario.years}; to go on, use "
                "model.branch(model.scenario.replace(years=...))"
            )
        self.code.check_attached()
        if self.checks_climate and not self.code.names():  # code may set temperatures, or use them
            warn_of(idle_climate(self.engine.scenario), stacklevel=4)
        self.checks_climate = False
        self._stepping = True
        try:
            with patient_ctrl_c() as presses:
                while self._scheduler.tick < tick and not presses:
                    self._scheduler.step(tick)
                    if watch:
                        watch(self._scheduler.date)
        finally:
            self._stepping = False
            self._model.steps = self._scheduler.tick
            self._model.running = self._scheduler.tick < self.last_tick

    def records(self) -> Records:
        """The finished years."""
        engine, archive = self.engine, self.engine.recorder.archive
        return Records(
            engine.scenario,
            Origin(engine.seed, dict(versions()), self.code.names()),
            engine.tables(),
            engine.stocks.habitat.copy(),
            archive.fork() if type(archive) is Archive else archive,
        )

    def snapshot(self) -> Snapshot:
        """The whole state, uncopied."""
        self._check_whole()
        engine, event = self.engine, self._scheduler.event
        notes = {
            "layout": layout_of(engine.scenario),
            "tick": self._scheduler.tick,
            "place": event and [event.name, self._scheduler.place[1]],
            **self.code.notes(),
        }
        archive, habitat = engine.recorder.archive, engine.stocks.habitat
        return Snapshot(engine.scenario, engine.seed, habitat, engine.state(), notes, archive)

    def _check_whole(self) -> None:
        if (
            (event := self._scheduler.event)
            and event.summary
            and event.name not in self.code.replaced
        ):
            raise RuntimeError(
                f"the model is in the middle of '{event.name}', or was stopped there by an "
                "error, so it cannot be stepped, branched or saved"
            )
