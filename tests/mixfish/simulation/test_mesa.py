"""A model does what Mesa's users expect of one."""

import mesa
import pytest

import mixfish as mf
from tests.support import assert_same, small_scenario

DAY = 4  # steps


class Counting(mf.Model):
    def __init__(self, effort=1.0, seed=1):
        super().__init__(small_scenario().replace({"fleets.*.effort": effort}, years=1), seed=seed)
        self.calls = []
        self.datacollector = mesa.DataCollector({"tows": lambda model: len(model.calls)})
        self.every("week", self.datacollector.collect)

    def step(self):
        self.calls.append(self.steps)
        super().step()


def test_a_collector_on_a_hook_keeps_every_row(small):
    model = mf.Model(small.replace(years=1))
    collector = mesa.DataCollector(agent_reporters={"revenue": "revenue"})
    model.every("week", collector.collect)
    model.run()
    rows = collector.get_agent_vars_dataframe()
    assert rows.index.get_level_values(0).tolist() == [7 * DAY * (n // 5 + 1) for n in range(260)]


def test_running_false_stops_a_run_which_can_go_on(small, small_result, tmp_path):
    def setup(model):
        model.at(lambda model: setattr(model, "running", False), year=2, day=3)

    setup(model := mf.Model(small, seed=3))
    assert (model.run().years, model.date.day, model.running) == (1, 4, False)
    assert_same(model.run(), small_result)
    assert mf.run(small, seed=3, out=tmp_path, setup=setup).years == 1
    assert_same(mf.resume(tmp_path, setup=setup), small_result)
    with pytest.warns(UserWarning, match="cannot be compared"):
        mf.run_experiment(mf.Study(scenario=small), setup=setup, workers=1)


def test_an_overridden_step_is_called_and_a_branch_keeps_the_subclass():
    model = Counting()
    model.advance(weeks=2)
    twin = model.branch()
    assert_same(twin.run(), mf.run(model.scenario))
    assert (type(twin), twin.calls, len(model.calls)) == (
        Counting,
        list(range(364 * DAY)),
        14 * DAY,
    )
    assert [len(each.datacollector.model_vars["tows"]) for each in (model, twin)] == [2, 52]


def test_a_step_that_never_advances_is_explained(small):
    class Stuck(mf.Model):
        def step(self):
            pass

    with pytest.raises(mf.InputError, match=r"super\(\).step"):
        Stuck(small).run()


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="needs Mesa 3.5")
def test_scheduled_events_run_on_time(small, small_result):
    model, seen = mf.Model(small, seed=3), []

    def note():
        seen.append((model.steps, model.date.day, model.date.tow))

    model.schedule_event(note, at=6)
    model.schedule_recurring(note, mesa.time.Schedule(interval=400, start=400, count=2))
    model.run_for(10)
    with pytest.warns(UserWarning, match="stay behind"):
        assert model.branch().time == 10
    assert_same(model.run(), small_result)
    assert seen == [(6, 2, 3), (400, 101, 1), (800, 201, 1)]
