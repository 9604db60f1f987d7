import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixfish as mf
from tests.support import SEALS

# Fish of one weight, so that growth adds nothing and the books can be balanced.
NO_GROWTH = {"populations.*.growth.asymptotic_weight": 0.5}
ANYWHERE = {
    "populations.*.habitat": {"kind": "matern", "scale": 0.5},
    "populations.*.start.cell": None,
    "populations.*.spawning": None,
    "fleets.*.port": (0, 0),
}


def check_books(result):
    for name, days in result.daily.groupby("population"):
        tows = result.logbook
        logged = np.bincount((tows.year - 1) * 364 + tows.day - 1, tows[f"catch_{name}"], len(days))
        np.testing.assert_allclose(days.catch, logged, rtol=1e-9, atol=1e-200)
        tomorrow = days.biomass - logged - days.eaten - days.natural_deaths + 0.5 * days.recruits
        error = np.abs(days.biomass.to_numpy()[1:] - tomorrow.to_numpy()[:-1])
        assert (error <= 1e-9 * (days.biomass + days.recruits).to_numpy()[:-1] + 1e-200).all()
    tables = [result.annual, result.daily, result.survey, result.logbook.drop(columns=["x", "y"])]
    for values in [*(table.select_dtypes("number").to_numpy() for table in tables), result.maps]:
        assert np.isfinite(values).all()
        assert (values >= 0).all()


def test_without_natural_deaths_the_stock_loses_exactly_the_logbooks_catch(small):
    changes = {"populations.*.natural_mortality": 0, "populations.cod.recruitment.maximum": 0}
    model = mf.Model(small.replace(NO_GROWTH | changes))
    caught = model.run().logbook.catch_cod.sum()
    assert caught > 5e4
    assert model.biomass[0].sum() + caught == pytest.approx(1e5, rel=1e-12)


@pytest.mark.filterwarnings("ignore:the habitat of", "ignore:.*cannot act")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"fleets.*.catchability.*": 0.999999, "fleets.*.vessels": 30},
        {"fleets.*.catchability.*": 1 - 1e-16, "grid": {"width": 1, "height": 1}} | ANYWHERE,
        {"populations.cod.start.biomass": 0},
        {"populations.*.start.biomass": 0},
        {"populations.*.natural_mortality": 1000},
        {"populations.*.habitat": np.zeros((10, 14))},
        {"grid.height": 1} | ANYWHERE,
        {"grid.width": 1} | ANYWHERE,
        {"populations.cod.tolerance.variance": 1e-4, "populations.*.movement_decay": 40},
        {"prices.*": 0},
        {"fleets": []},
        {"predators": [SEALS]},
        {"predators": [SEALS], "predators.seals.numbers": 1e9, "fleets.*.catchability.*": 0.9},
        {"predators": [SEALS], "populations.*.start.biomass": 0},
        {"predators": [SEALS], "predators.*.response": "type_iii", "predators.*.max_intake": 50},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_the_books_balance_and_nothing_is_negative_or_nan(small, changes):
    check_books(mf.run(small.replace(NO_GROWTH | changes, years=2)))


@pytest.mark.filterwarnings("ignore:the habitat of", "ignore:.*cannot act")
@settings(max_examples=15)
@given(
    st.fixed_dictionaries(
        {
            "grid.width": st.integers(1, 20),
            "grid.height": st.integers(1, 20),
            "habitat_seed": st.integers(0, 99),
            "fleets.*.catchability.cod": st.floats(0, 0.9999),
            "fleets.beam.effort": st.floats(0, 7 / 3),
            "fleets.beam.tows_per_day": st.integers(1, 6),
            "fleets.otter.search.steps": st.sampled_from(["levy", "gamma"]),
            "fleets.otter.search.levy_exponent": st.floats(1.001, 5),
            "fleets.otter.learning.good_quantile": st.floats(0, 1),
            "populations.*.movement_decay": st.floats(0, 10),
        }
    )
)
def test_the_books_balance_in_any_fishery(small, changes):
    check_books(mf.run(small.replace(NO_GROWTH | ANYWHERE | changes, years=1)))


def test_an_empty_habitat_is_reported(small):
    with pytest.warns(UserWarning, match="habitat of 'cod' is 0 everywhere"):
        mf.Model(small.with_habitats({"cod": np.zeros((10, 14))}))


def test_yearly_tables_sum_the_days_and_the_tows(small_result):
    annual, days = small_result.annual, small_result.daily.groupby(["year", "population"])
    assert list(annual) == [
        "year",
        "population",
        "biomass",
        "recruits",
        "catch",
        "fishing_mortality",
        "mean_cell_f",
        "spr",
    ]
    np.testing.assert_allclose(annual.iloc[:, 3:-1], days[list(annual)[3:-1]].sum())
    np.testing.assert_allclose(annual.biomass, days.biomass.first())
    np.testing.assert_allclose(
        annual.biomass, small_result.maps.sel(week=1).sum(["x", "y"]).values.ravel(), rtol=1e-5
    )
    columns = ["revenue", "cost", "catch_cod", "catch_sole"]
    by_fleet = small_result.logbook.groupby(["year", "fleet"])[columns].sum()
    np.testing.assert_allclose(small_result.fleets[columns], by_fleet, rtol=1e-6)
