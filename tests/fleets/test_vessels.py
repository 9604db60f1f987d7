import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixfish as mf
from fleets.survey import day_of_haul
from fleets.tows import walk
from tests import twins


@pytest.fixture(scope="module", params=["grounds", "published"])
def explorers(small, request):
    """One fleet that only explores, on a grid wide enough to show the tail."""
    changes = {"vessels": 40, "edges": "wrap", "learning.ceiling": 0, "search.long_step": 3}
    changes["search.reference"] = request.param
    scenario = small.replace(years=1, fleets=small.fleets[:1], grid={"width": 300, "height": 10})
    return scenario.replace(
        {f"fleets.otter.{k}": v for k, v in changes.items()}, prices={"cod": 300, "sole": 800}
    )


def reference_of(values, published):
    if published:
        return np.quantile(values, 0.9)
    return np.quantile(values[values >= twins.least_on_the_grounds(values)], 0.9)


def walk_of(scenario):
    """The logbook, with the step scale, turn and concentration worked out from scratch."""
    model, references = mf.Model(scenario), []
    value = (model.catchability * model.prices)[0]
    published = scenario.fleets[0].search.reference == "published"

    def note(model):
        values = np.tensordot(value, model.biomass, 1)
        references.append((reference_of(values, published), twins.least_on_the_grounds(values)))

    model.every("week", note, when="start")
    tows = model.run().logbook
    last, (reference, least) = tows.groupby("vessel").shift(), np.array(references)[tows.trip - 1].T
    success = last.revenue / reference
    if not published:  # and after a tow off the grounds, the step starts elsewhere
        success = success.clip(upper=1).where((last.revenue >= least) & (last.trip == tows.trip))
    return tows.assign(
        scale=3 * (1 / 3) ** success,
        turn=np.radians(tows.heading - last.heading),
        concentration=20 * (success + published / reference),
        last_x=last.x,
        last_y=last.y,
    ).query("mode == 'explore' and scale > 1e-20")


def test_steps_have_the_stated_pareto_tail(explorers):
    tows = walk_of(explorers)
    stretch = tows.step / (tows.scale / 3)
    assert stretch.min() == pytest.approx(1, abs=1e-3)
    assert stats.kstest(stretch, stats.pareto(1.5).cdf).pvalue > 0.001
    tail = stretch[stretch > 4]
    assert 1 + 1 / np.log(tail / 4).mean() == pytest.approx(2.5, abs=0.07)  # Hill's estimate


def test_steps_are_capped_at_the_size_of_the_grid(small):
    tows = mf.run(small.replace({"fleets.*.search.reference": "published"})).logbook
    assert tows.query("mode == 'explore'").step.max() == 14


def test_gamma_steps_have_the_stated_shape(explorers):
    tows = walk_of(explorers.replace({"fleets.otter.search.steps": "gamma"})).query("scale > 0.05")
    assert stats.kstest(stats.gamma.cdf(tows.step * 20, tows.scale * 20), "uniform").pvalue > 0.001


@pytest.mark.parametrize(("heading", "turn"), [("reverse", np.pi), ("keep", 0)])
def test_headings_turn_by_von_mises_noise(explorers, heading, turn):
    tows = walk_of(explorers.replace({"fleets.otter.search.heading": heading}))
    noise = (tows.turn - turn + np.pi) % (2 * np.pi) - np.pi
    assert stats.kstest(stats.vonmises.cdf(noise, tows.concentration), "uniform").pvalue > 0.001


def test_westward_steps_ignore_the_last_heading(explorers):
    tows = walk_of(explorers.replace({"fleets.otter.search.heading": "west"}))
    noise = np.radians((tows.heading - 270 + 180) % 360 - 180)
    assert stats.kstest(stats.vonmises.cdf(noise, tows.concentration), "uniform").pvalue > 0.001


def test_step_and_heading_lead_to_the_next_position(explorers):
    tows = walk_of(explorers)
    east = tows.last_x + tows.step * np.sin(np.radians(tows.heading)) - tows.x
    north = tows.last_y + tows.step * np.cos(np.radians(tows.heading)) - tows.y
    assert np.abs((east + 150) % 300 - 150).max() < 1e-3
    assert np.abs((north + 5) % 10 - 5).max() < 1e-3
    assert (tows.x - tows.cell_x).abs().max() <= 0.5


@given(st.floats(0, 2 * np.pi), st.floats(0, 40))
def test_reflection_equals_bouncing_off_each_edge(heading, length):
    position = np.array([2.0, 1.0]) + length * (way := np.array([np.sin(heading), np.cos(heading)]))
    for axis, edge in enumerate((6.5, 2.5)):
        while not -0.5 <= position[axis] <= edge:
            position[axis] = 2 * (edge if position[axis] > 0 else -0.5) - position[axis]
            way[axis] *= -1
    x, y, bounced = walk.sail(2.0, 1.0, heading, length, 7, 3, False)
    assert (x, y) == pytest.approx(tuple(position), abs=1e-9)
    if min(x + 0.5, 6.5 - x, y + 0.5, 2.5 - y) > 1e-9:
        assert (np.sin(bounced), np.cos(bounced)) == pytest.approx(tuple(way), abs=1e-9)


def test_tows_take_their_share_of_what_is_left_and_pay_for_fuel(small):
    model, mornings = mf.Model(small.replace({"fleets.*.catchability.cod": 0.3}, years=1)), []
    model.every("day", lambda model: mornings.append(model.biomass.copy()), when="start")
    tows, last_trip = model.run().logbook, {}
    for tow in tows.itertuples():
        fleet = small.fleets[small.fleet_names.index(tow.fleet)]
        left = mornings[tow.day - 1][:, tow.cell_y, tow.cell_x]
        catch = left * [0.3, fleet.catchability["sole"]]
        left -= catch
        assert (tow.catch_cod, tow.catch_sole) == pytest.approx(tuple(catch), rel=1e-12)
        assert tow.revenue == pytest.approx(catch @ [3, 8], rel=1e-12)
        from_port = np.hypot(tow.x - fleet.port[0], tow.y - fleet.port[1])
        sailed = tow.step if last_trip.get(tow.vessel) == tow.trip else from_port
        assert tow.cost == pytest.approx(fleet.fuel_cost * sailed, abs=1e-4)
        last_trip[tow.vessel] = tow.trip


def test_no_vessel_is_favoured_in_the_order_of_tows(small_result):
    rounds = small_result.logbook.groupby(["year", "day", "tow"]).vessel
    first = rounds.first()[rounds.size() == 5].value_counts()
    assert len(first) == 5
    assert stats.chisquare(first).pvalue > 0.001


def test_exploiting_follows_the_learning_curve(small):
    changes = {
        "fleets.*.vessels": 30,
        "fleets.*.learning": {"delay": 20, "rate": 2, "ceiling": 0.95, "friends": 0},
    }
    tows = mf.run(small.replace(changes)).logbook
    years = tows.year - 1 + (tows.day - 1) / 364
    misfit = (tows["mode"] == "exploit") - 0.95 / (1 + 20 * np.exp(-2 * years))
    assert misfit.groupby(years // 0.5).mean().abs().max() < 0.012


def test_fleets_fish_their_own_days_and_tows(small_result):
    tows = small_result.logbook.assign(weekday=lambda t: (t.day - 1) % 7 + 1)
    found = tows.groupby("fleet").agg(
        {"weekday": "max", "tow": "max", "vessel": "nunique", "x": "size"}
    )
    assert found.to_numpy().tolist() == [[5, 4, 3, 3 * 20 * 156], [3, 2, 2, 2 * 6 * 156]]


def test_effort_catchability_and_prices_change_by_year(small):
    changes = {
        "fleets.otter.effort": [1, 0.33, 1.4],
        "fleets.beam.effort": {1: 0, 2: 1},
        "fleets.beam.catchability.cod": {1: 0.01, 3: 0},
        "fleets.beam.prices.sole": 1,
        "prices.cod": {1: 3, 2: 30},
    }
    years = mf.run(small.replace(changes)).fleets
    otter, beam = (years[years.fleet == name] for name in ("otter", "beam"))
    np.testing.assert_allclose(otter.tows, 3120 * np.array([1, 0.33, 1.4]), atol=1)
    assert beam.tows.tolist() == [0, 624, 624]
    assert (beam.catch_cod > 0).tolist() == [False, True, False]
    np.testing.assert_allclose(otter.revenue, otter.catch_cod * [3, 30, 30] + otter.catch_sole * 8)
    np.testing.assert_allclose(beam.revenue, beam.catch_cod * 30 + beam.catch_sole)


def test_the_survey_samples_its_lattice_after_the_tows_and_removes_nothing(small):
    scenario = small.replace({"surveys.survey.catchability.sole": 0.5}, years=1)
    model, mornings = mf.Model(scenario), []
    model.every("day", lambda model: mornings.append(model.biomass.copy()), when="start")
    result = model.run()
    hauls = result.survey
    assert set(zip(hauls.x, hauls.y, strict=True)) == {
        (x, y) for x in (0, 4, 9, 13) for y in (0, 4, 9)
    }
    assert hauls.day.tolist() == [92] * 5 + [93] * 5 + [94] * 2
    for haul in hauls.itertuples():
        tows = result.logbook.query("day == @haul.day and cell_x == @haul.x and cell_y == @haul.y")
        left = mornings[haul.day - 1][:, haul.y, haul.x] - tows[["catch_cod", "catch_sole"]].sum()
        assert (haul.catch_cod, haul.catch_sole) == pytest.approx(tuple(left * [1, 0.5]))
    pd.testing.assert_frame_equal(mf.run(scenario.replace(surveys=[])).daily, result.daily)


@given(st.integers(1, 60), st.integers(1, 7), st.integers(1, 4))
def test_a_survey_works_on_the_first_days_of_each_week(first_day, days_per_week, pace):
    survey = mf.Survey(
        lattice=(6, 5), first_day=first_day, days_per_week=days_per_week, stations_per_day=pace
    )
    working = [day for day in range(first_day, 365) if (day - 1) % 7 < days_per_week]
    assert [day_of_haul(survey, haul) for haul in range(30)] == list(np.repeat(working, pace)[:30])


def test_the_published_survey_ends_on_day_117():
    assert day_of_haul(mf.preset("dolder2020").surveys[0], 99) == 117
