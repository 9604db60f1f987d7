"""Fleets against economic theory: who keeps the rent, and what a useless closure does."""

import numpy as np
import pytest

import mixfish as mf

LEAN = mf.Recording(**dict.fromkeys(mf.Recording.model_fields, "none"))


def inexhaustible(habitat, catchability):
    """A stock that neither grows nor dies, and that fishing hardly dents."""
    return mf.Population(
        name="ling",
        habitat=habitat,
        diffusion=0,
        natural_mortality=0,
        start=mf.Start(biomass=100 * habitat.sum() / catchability),  # 100 kg a tow on habitat 1
        growth=mf.Growth(rate=0.3, recruit_weight=1, asymptotic_weight=1),
        recruitment=mf.BevertonHolt(maximum=0, half_saturation=1, weeks=[20]),
    )


@pytest.mark.slow
@pytest.mark.parametrize("first", [3, 30])
def test_tradable_quota_keeps_the_rent_that_a_race_for_fish_wastes(first):
    """A vessel can land 104 t a year, so eight can take the TAC. Open access pays for 52."""
    economics = mf.Economics(tow_cost=25, fixed_cost=2.8e4, stay_in_port=True, max_vessels=70)
    fleet = mf.Fleet(name="liners", vessels=first, catchability={"ling": 1e-9}, economics=economics)
    scenario = mf.Scenario(
        years=36,
        grid=mf.Grid(width=4, height=4),
        populations=[inexhaustible(np.ones((4, 4)), 1e-9)],
        fleets=[fleet],
        prices={"ling": 2},
        record=LEAN,
    )
    margin = 8.32e5 * (2 - 25 / 100)

    def late(tradable):
        quota = mf.Quota(
            population="ling", total=8.32e5, tradable=tradable, landing_obligation=True
        )
        return (
            mf.run(scenario.replace(quotas=[quota])).fleets.tail(10)[["vessels", "profit"]].mean()
        )

    traded, raced = late(True), late(False)
    assert traded.vessels == pytest.approx(8, abs=2)
    assert traded.profit == pytest.approx(margin - 8 * 2.8e4, rel=0.06)
    assert raced.vessels == pytest.approx(margin / 2.8e4, rel=0.05)


def two_banks(trips, learning):
    y, x = np.indices((18, 36))
    habitat = (np.hypot(x - 9, y - 9) < 6.5) + 2.5 * (np.hypot(x - 31, y - 8) < 1.5)
    fleet = mf.Fleet(
        name="liners",
        vessels=12,
        port=(20, 9),
        catchability={"ling": 1e-9},
        fuel_cost=0.3,
        search=mf.Search(short_step=1.3, long_step=5),
        learning=learning,
        trips=trips,
    )
    scenario = mf.Scenario(
        years=12,
        grid=mf.Grid(width=36, height=18),
        populations=[inexhaustible(habitat, 1e-9)],
        fleets=[fleet],
        prices={"ling": 1},
        record=LEAN,
    )
    return scenario, x < 20


def gain_from_a_lapsed_closure(trips, learning):
    """Closing the poor bank for one year can teach the fleet nothing, unless it was stuck there."""
    (scenario, poor), gains = two_banks(trips, learning), []
    for seed in (1, 2, 3):
        model = mf.Model(scenario, seed=seed)
        model.advance(years=7)
        closure = mf.FixedClosure(cells=poor, first_year=8, last_year=8)
        closed = model.branch(scenario.replace(closures=[closure])).run()
        gains.append(
            closed.fleets.profit.tail(3).sum() / model.run().fleets.profit.tail(3).sum() - 1
        )
    return np.mean(gains)


@pytest.mark.slow
@pytest.mark.parametrize("trips", [None, mf.Trips(speed=3, max_days=4, rest_hours=50)])
def test_default_vessels_pass_the_placebo(trips):
    assert abs(gain_from_a_lapsed_closure(trips, mf.Learning())) < 0.015
    loners = mf.Learning(ceiling=0.95, friends=0)
    assert gain_from_a_lapsed_closure(trips, loners) > 0.1


def test_default_vessels_reach_their_catch_rate_in_the_second_year():
    revenue = mf.run(two_banks(None, mf.Learning())[0].replace(years=8)).fleets.revenue
    assert revenue[1] > 0.92 * revenue[4:].mean()
