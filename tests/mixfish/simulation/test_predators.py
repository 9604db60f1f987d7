import numpy as np
import pytest

import mixfish as mf
from tests.support import SEALS, assert_same, peninsula

ONE_CELL = {
    "grid": {"width": 1, "height": 1},
    "fleets": [],
    "surveys": [],
    "populations.*.habitat": np.ones((1, 1)),
    "populations.*.start.cell": None,
    "populations.*.spawning": None,
    "populations.*.tolerance": None,
    "populations.*.growth.asymptotic_weight": 0.5,
    "predators": [SEALS],
    "predators.seals.haul_outs": [(0, 0)],
    "predators.seals.search_rate": 0.01,
}


def test_constant_predation_is_a_third_exponential_mortality(small):
    result = mf.run(small.replace(ONE_CELL | {"populations.cod.recruitment.maximum": 0}))
    cod, prey = (t.query("population == 'cod'") for t in (result.annual, result.predation))
    np.testing.assert_allclose(prey.predation_mortality, [0.4, 0.8, 0.8])
    np.testing.assert_allclose(cod.biomass, 1e5 * np.exp([0, -0.6, -1.6]))
    assert prey.eaten.iloc[0] == pytest.approx(1e5 * 0.4 / 0.6 * -np.expm1(-0.6))


@pytest.mark.parametrize(("response", "power"), [("type_ii", 1), ("type_iii", 2)])
def test_intake_follows_hollings_curves(small, response, power):
    changes = {"predators.seals.response": response, "predators.seals.max_intake": 700}
    days = mf.run(small.replace(ONE_CELL | changes, years=1)).daily
    biomass = days.biomass.to_numpy().reshape(-1, 2)
    offer = (0.01 * np.array([1, 0.3]) * biomass / 700) ** power
    intake = 700 * offer / (1 + offer.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(days.predation_mortality, (40 * intake / biomass / 364).ravel())
    assert days.eaten.sum() < 40 * 700


def test_seals_swim_round_the_land_and_stay_out_of_a_lake():
    seals = SEALS.model_copy(update={"haul_outs": ((5, 0),), "foraging_range": 2.0})
    scenario = peninsula().replace(
        {"populations.*.habitat": np.ones((10, 14)), "populations.cod.start.cell": None},
        predators=[seals],
        years=1,
    )
    model = mf.Model(scenario)
    model.advance(days=1)
    rate = model._engine.predation.mortality[0].reshape(10, 14) * 364
    assert rate.sum() == pytest.approx(40 * 0.5)
    assert rate[0, 3] / rate[0, 5] == pytest.approx(np.exp(-1))
    assert rate[0, 7] / rate[0, 5] == pytest.approx(np.exp(-16 / 2), rel=0.3)
    assert rate[9, 13] == rate[0, 6] == 0


def test_tables_maps_and_days_agree_and_survive_a_checkpoint(small, tmp_path):
    whales = mf.Predator(**dict(SEALS) | {"name": "whales", "response": "type_ii", "max_intake": 9})
    model = mf.Model(small.replace(predators=[SEALS, whales]))
    model.advance(years=1, days=100)
    model.save_checkpoint(tmp_path / "part")
    model.run().save(tmp_path / "whole")
    result = mf.load_result(tmp_path / "whole")
    resumed = mf.load_checkpoint(tmp_path / "part", threads=2).run()
    assert_same(result, resumed)
    np.testing.assert_array_equal(result.read_predation(), resumed.read_predation())
    columns = ["eaten", "predation_mortality"]
    years = result.predation.groupby(["year", "population"])[columns].sum()
    np.testing.assert_allclose(years, result.daily.groupby(["year", "population"])[columns].sum())
    np.testing.assert_allclose(result.read_predation().sum(["y", "x"]).values.ravel(), years.eaten)
    assert result.predation.query("predator == 'whales' and year == 1").eaten.sum() < 40 * 9


def test_no_seals_are_as_good_as_no_predator(small, small_result):
    none = mf.run(small.replace({"predators": [SEALS], "predators.seals.numbers": 0}), seed=3)
    np.testing.assert_allclose(none.annual.iloc[:, 2:], small_result.annual.iloc[:, 2:], rtol=1e-9)
    with pytest.raises(mf.InputError, match="no predators"):
        small_result.read_predation()


def test_ranges_and_search_rates_may_be_in_km(small):
    scenario = small.replace(
        {"populations.*.habitat": np.ones((10, 14)), "populations.*.start.cell": None},
        predators=[SEALS],
        fleets=[],
        years=1,
    )
    km = {"grid.cell_km": 5, "predators.*.foraging_range": 15, "predators.*.search_rate": 12.5}
    models = [mf.Model(scenario), mf.Model(scenario.replace(km, units="km"))]
    for model in models:
        model.advance(days=1)
    np.testing.assert_allclose(*(model._engine.predation.mortality for model in models))


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("preference", {"code": 1}, "predators.seals.preference: .* did you mean 'cod'"),
        ("haul_outs", [(6, 2)], "predators.seals.haul_outs: .* is on land"),
        ("response", "type_ii", "max_intake goes with"),
        ("haul_out_shares", [1], "should be 2 numbers"),
    ],
)
def test_a_mistake_is_named(field, value, message):
    with pytest.raises(mf.InputError, match=message):
        peninsula().replace({"predators": [SEALS], f"predators.seals.{field}": value})
