"""The fishery as a Mesa model that users can step, inspect, extend, branch and save."""

import copy
from collections.abc import Callable
from os import PathLike
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closures.regulator import MOST_CLOSURES
from mixfish.common.arguments import expect
from mixfish.common.calendar import Date
from mixfish.common.errors import InputError, whole_number
from mixfish.common.provenance import versions
from mixfish.results.archive import Archive
from mixfish.results.logbook import logbook_frame, logbook_table, with_fates
from mixfish.results.result import Result
from mixfish.scenarios.capacity import check_memory
from mixfish.scenarios.parts import sorts_catch
from mixfish.scenarios.places import changed_habitats, draw_habitats
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.checkpoint import read_checkpoint, save_checkpoint
from mixfish.simulation.engine import ORDER, Engine
from mixfish.simulation.interruption import patient_ctrl_c
from mixfish.simulation.scheduler import Clock
from mixfish.simulation.snapshot import Snapshot, check_layout, layout_of
from mixfish.simulation.user_code import Extensible
from populations.base import Floats


class _StateArray:
    """An array of the engine's. Assigning to it copies values in, as the kernels hold the array."""

    def __init__(self, find: Callable[[Engine], Floats], doc: str) -> None:
        self._find, self.__doc__ = find, doc

    def __get__(self, model: "Model | None", _: type) -> Floats:
        if model is None:
            return self  # type: ignore[return-value]
        model._engine.stocks.expose()
        return self._find(model._engine)

    def __set__(self, model: "Model", values: Any) -> None:
        self.__get__(model, Model)[...] = values


class Model(Extensible):
    """A run in progress. `agents` holds its vessels.

    Its arrays may be read and changed between steps, and from attached functions. `threads`
    changes the speed, never the result.
    """

    biomass = _StateArray(lambda e: e.stocks.biomass, "Kg, by [population, y, x].")
    numbers = _StateArray(lambda e: e.stocks.numbers, "Fish, by [population, y, x].")
    recruits = _StateArray(
        lambda e: e.stocks.recruits, "Fish a day this week, by [population, y, x]."
    )
    habitat = _StateArray(lambda e: e.stocks.habitat, "Quality, by [population, y, x].")
    temperature = _StateArray(lambda e: e.sea_temperature, "This week's °C, by [y, x].")
    catchability = _StateArray(
        lambda e: e.fleet_state.arrays.catchability, "By [fleet, population]."
    )
    prices = _StateArray(lambda e: e.fleet_state.arrays.prices, "Per kg, by [fleet, population].")
    effort = _StateArray(
        lambda e: e.fleet_state.effort, "Multiplier on the coming trips, by [fleet]."
    )

    def __init__(self, scenario: Scenario, *, seed: int = 1, threads: int = 1) -> None:
        self._begin(scenario, seed, threads, Archive())

    def _begin(self, scenario: Scenario, seed: int, threads: int, archive: Archive) -> None:
        expect(scenario, "Scenario")
        seed, threads = whole_number("seed", seed, 0), whole_number("threads", threads, 1)
        check_memory(scenario, on_disk=type(archive) is not Archive)
        self._assemble(Engine(scenario, seed, draw_habitats(scenario), archive, threads), threads)
        self._engine.stocks.settle()

    def _assemble(self, engine: Engine, threads: int) -> None:
        super().__init__(engine)
        self._threads, self._stepping = threads, False
        self.steps = engine.scheduler.tick

    @property
    def scenario(self) -> Scenario:
        """The scenario being run. To change it, `branch`."""
        return self._engine.scenario

    @scenario.setter
    def scenario(self, _: object) -> None:
        if hasattr(self, "_engine"):  # before that, Mesa 3.5 sets an empty one of its own
            raise AttributeError("a model keeps its scenario; use model.branch(new_scenario)")

    @property
    def date(self) -> Date:
        """The round of tows that is under way or, between steps, the next one."""
        return self._scheduler.date

    @property
    def schedule(self) -> str:
        """What happens in which order, as text to print."""
        return "\n".join(
            f"{event.clock:>4} {event.when:<5}  {event.name}: {event.summary or 'your functions'}"
            for event in ORDER
        )

    @property
    def closed(self) -> NDArray[np.bool_]:
        """The cells [y, x] that any closure has closed now."""
        bits = self._fleet_state.sea.closed & np.uint64(2**MOST_CLOSURES - 1)
        return np.reshape(bits != 0, self.scenario.grid.shape)

    def step(self) -> None:
        """Run one round of tows, with all else that falls due."""
        self._run_to(self._scheduler.tick + 1)

    def advance(self, *, years: int = 0, weeks: int = 0, days: int = 0) -> None:
        """Run for some time."""
        spans: dict[Clock, int] = {"year": years, "week": weeks, "day": days}
        ticks = sum(
            whole_number(f"{clock}s", count, 0) * self._scheduler.periods[clock]
            for clock, count in spans.items()
        )
        self._run_to(self._now + ticks)

    def run(self) -> Result:
        """Run to the end of the scenario."""
        self._run_to(self._last_tick)
        return self.result()

    @property
    def _now(self) -> int:
        """A branch made at the end of a period counts its time from the next."""
        event = self._scheduler.event
        return self._scheduler.tick + (event is not None and event.when == "end")

    @property
    def _last_tick(self) -> int:
        return self.scenario.years * self._scheduler.periods["year"]

    def _run_to(self, tick: int, watch: Callable[[Date], None] | None = None) -> None:
        self._check_whole()
        if self._stepping:
            raise RuntimeError("a model cannot be stepped from within its own step")
        if tick > self._last_tick:
            raise InputError(
                f"the scenario ends after year {self.scenario.years}; to go on, use "
                "model.branch(model.scenario.replace(years=...))"
            )
        self._check_code()
        self._stepping = True
        try:
            with patient_ctrl_c() as presses:
                while self._scheduler.tick < tick and not presses:
                    self._scheduler.step(tick)
                    if watch:
                        watch(self._scheduler.date)
        finally:
            self._stepping = False
            self.steps = self._scheduler.tick
            self.running = self._scheduler.tick < self._last_tick

    def recent_tows(self) -> pd.DataFrame:
        """The logbook of the year under way, whatever is recorded."""
        return logbook_frame(logbook_table(self._fleet_state, self.scenario.grid, self.date.year))

    def result(self) -> Result:
        """The finished years."""
        archive = self._engine.recorder.archive
        code = [str(call) for call in self._attachments]
        code += [f"closure {name!r}" for name in self._engine.management.custom_rules()]
        return Result(
            self.scenario,
            self._engine.seed,
            dict(versions()),
            code,
            self._engine.tables(),
            self._engine.stocks.habitat.copy(),
            archive.fork() if type(archive) is Archive else archive,
        )

    def branch(self, scenario: Scenario | None = None) -> "Model":
        """An independent copy that goes on from here with the same random numbers.

        A `scenario` takes over from now on. It must keep the grid, the populations and predators,
        the fleets' sizes and tows per day, and the survey stations. Attached code comes along:
        functions are shared, and callable objects are copied.
        """
        snapshot = self._snapshot()
        twin = restored(snapshot, scenario, snapshot.archive.fork(), self._threads)
        for method, code, options in self._attachments:
            keyword = "vessel_class" if method == "set_vessel_class" else "function"
            getattr(twin, method)(**options, **{keyword: copy.deepcopy(code, {id(self): twin})})
        for name, rule in self._engine.management.custom_rules().items():
            if (heir := twin._engine.management.custom_rules().get(name)) and not callable(
                heir.code
            ):
                heir.code = rule.code
        return twin

    def save_checkpoint(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a result folder that also holds the state, for `load_checkpoint` or `resume`."""
        save_checkpoint(self._snapshot(), self.result(), folder, overwrite)

    def _check_whole(self) -> None:
        if (event := self._scheduler.event) and event.summary and event.name not in self._replaced:
            raise RuntimeError(
                f"the model is in the middle of '{event.name}', or was stopped there by an "
                "error, so it cannot be stepped, branched or saved"
            )

    def _snapshot(self) -> Snapshot:
        self._check_whole()
        engine, event = self._engine, self._scheduler.event
        notes = {
            "layout": layout_of(self.scenario),
            "tick": self._scheduler.tick,
            "place": event and [event.name, self._scheduler.place[1]],
            "random": self._random_state(),
            "code": [call.place for call in self._attachments] + self._awaited,
            "vessels": self._vessel_agents.attributes(),
        }
        archive, habitat = engine.recorder.archive, engine.stocks.habitat
        return Snapshot(self.scenario, engine.seed, habitat, engine.state(), notes, archive)

    def __deepcopy__(self, _: object) -> "Model":
        return self.branch()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a model cannot be pickled; use branch() or save_checkpoint()")

    def __repr__(self) -> str:
        return f"<Model of {self.scenario.name!r}, seed {self._engine.seed}, at {self.date}>"


Setup = Callable[[Model], object]
"""Attaches a user's code to a new model."""


def restored(
    snapshot: Snapshot, scenario: Scenario | None, archive: Archive, threads: int
) -> Model:
    """A model that goes on from a snapshot, under its own scenario or a new one."""
    scenario = snapshot.scenario if scenario is None else scenario
    expect(scenario, "Scenario")
    notes, threads = snapshot.notes, whole_number("threads", threads, 1)
    check_layout(scenario, notes["layout"])
    habitat = changed_habitats(snapshot.habitat, snapshot.scenario, scenario)
    engine = Engine(scenario, snapshot.seed, habitat, archive, threads)
    engine.scheduler.resume(notes["tick"], notes["place"])
    engine.restore(snapshot.arrays)
    engine.terms()
    if engine.fleet_state.sorts and not sorts_catch(snapshot.scenario):
        archive.revise("logbook", lambda tows: with_fates(tows, scenario.population_names))
    model = Model.__new__(Model)
    model._assemble(engine, threads)
    if model._now > model._last_tick:
        raise InputError(
            f"years = {scenario.years}: the model is in year {model.date.year} already"
        )
    model._set_random_state(notes["random"])
    model._vessel_agents.restore(notes["vessels"])
    model._awaited = list(notes["code"])
    return model


def load_checkpoint(folder: str | PathLike[str], *, threads: int = 1) -> Model:
    """The model that `Model.save_checkpoint`, or Ctrl-C, saved. Attach any Python code again."""
    snapshot = read_checkpoint(folder)
    return restored(snapshot, None, snapshot.archive.fork(), threads)
