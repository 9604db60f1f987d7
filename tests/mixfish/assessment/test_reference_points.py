"""What follows from a fit, on a stand-in whose every draw is a known stock."""

import numpy as np
import pytest
import xarray as xr

import mixfish as mf
from tests.support import known_fit

B = mf.bioeconomics


def cod_alone(fishery):
    return B.reference_points(fishery, changes_pct=[-100, 50]).query("stock == 'cod'")


def test_without_noise_projected_points_are_the_closed_forms():
    ours = known_fit().reference_points(changes_pct=[-100, 50], replicates=2)
    closed = cod_alone(B.west_of_scotland())
    columns = ["f_01", "f_msy", "msy", "ssb_msy"]
    np.testing.assert_allclose(ours[columns], closed[columns], rtol=0.01)


def test_a_type_ii_response_is_carried_into_the_projections():
    fishery = B.west_of_scotland().with_type_ii("cod", 0.2)
    prey = fishery.predators[0].prey[0]
    fit = known_fit()
    offered = (fit.posterior.numbers * fit.posterior.seal_selectivity * fit.data.weight.values).sum(
        "age"
    )
    fit.posterior["seal_catchability"] = prey.catchability / (1 + offered / prey.half_saturation)
    ours = fit.reference_points(changes_pct=[-100, 50], response="type_ii", replicates=2)
    np.testing.assert_allclose(ours.msy, cod_alone(fishery).msy, rtol=0.03)
    theta, rho, half, saturation, explained = fit.type_ii().value
    assert (theta, half) == pytest.approx((prey.catchability, prey.half_saturation), rel=0.06)
    q = fit.posterior.seal_catchability
    np.testing.assert_allclose(theta / (1 + theta * rho * offered), q, rtol=0.03)
    assert saturation == pytest.approx(1 - 1 / (1 + float(offered.mean()) / half))
    assert explained > 0.99
    assert known_fit().type_ii().value[3] < 0.002  # a constant q does not saturate


def test_recruitment_is_capped_at_the_largest_stock_seen():
    fit = known_fit(largest=2e4)
    free = known_fit().reference_points(changes_pct=[], replicates=2).msy.item()
    assert fit.reference_points(changes_pct=[], replicates=2).msy.item() < 0.8 * free


def test_uncertain_draws_give_intervals():
    fit = known_fit()
    fit.posterior["natural_mortality"] *= xr.DataArray(np.linspace(0.8, 1.2, 20), dims="draw")
    points = fit.reference_points(replicates=20)
    assert (points.msy_low < points.msy)[:3].all()
    assert (points.msy < points.msy_high)[:3].all()
    assert points.msy.is_monotonic_decreasing


def test_a_fit_supplies_a_stock_and_its_predation():
    fishery, fit = B.west_of_scotland(), known_fit()
    fishing = np.array(list(fishery.stocks[0].fishing_mortality.values()))
    shares = dict(zip(fishery.fleet_names, fishing / fishing.sum(axis=0), strict=True))
    stock = fit.stock(name="cod", price=2.1, fleets=shares)
    swapped = fishery.replace(
        {"stocks.cod": stock, "predators.seals.prey.cod": fit.prey(name="cod")}
    )
    cod = B.sweep(swapped, changes_pct=[], scenarios="SQF").stocks.iloc[0]
    assert cod.biomass == pytest.approx(25_777, rel=1e-4)
    with pytest.raises(mf.InputError, match="adding up to 1"):
        fit.stock(price=1, fleets={"a": 0.5})
