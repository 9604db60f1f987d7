import numpy as np
import pytest

import mixfish as mf


def weekly(scenario, seed=1):
    """Cod biomass at the start of each week, and the recruits of that week, by cell."""
    model, seen = mf.Model(scenario, seed=seed), []

    def note(model):
        if model.date.day % 7 == 1:
            seen.append((model.biomass[0].copy(), 7 * model.recruits[0]))

    model.every("day", note, when="start")
    result = model.run()
    return *np.moveaxis(seen, 1, 0), result


@pytest.mark.parametrize(
    ("curve", "formula"),
    [
        (
            mf.BevertonHolt(maximum=400, half_saturation=300, weeks=[10, 12]),
            lambda b: 400 * b / (300 + b),
        ),
        (
            mf.Ricker(log_productivity=-1, density_dependence=1e-3, weeks=[10, 12]),
            lambda b: b * np.exp(-1 - 1e-3 * b),
        ),
    ],
)
def test_each_week_adds_its_share_of_the_curve_evenly(small, curve, formula):
    biomass, recruits, result = weekly(
        small.replace({"populations.cod.recruitment": curve}, years=1)
    )
    np.testing.assert_allclose(recruits[[9, 11]], formula(biomass[[9, 11]]) / 2)
    assert not np.delete(recruits, [9, 11], axis=0).any()
    daily = result.daily.query("population == 'cod'").recruits
    np.testing.assert_allclose(daily, np.repeat(recruits.sum(axis=(1, 2)) / 7, 7))


@pytest.mark.parametrize("lag", [0, 2])
def test_stock_recruits_follow_lagged_spawners_and_are_shared_by_habitat(small, lag):
    curve = mf.BevertonHolt(maximum=5e4, half_saturation=8e4, weeks=[10], spawners="stock", lag=lag)
    biomass, recruits, result = weekly(
        small.replace({"populations.cod.recruitment": curve}, years=4)
    )
    spawners = np.r_[[1e5] * lag, biomass[7::52].sum(axis=(1, 2))][:4]
    habitat = result.habitat.sel(population="cod").to_numpy()
    expected = np.multiply.outer(5e4 * spawners / (8e4 + spawners), habitat / habitat.sum())
    np.testing.assert_allclose(recruits[9::52], expected)


def noise(scenario, seed=1):
    """Cod recruits over their expectation, [year, week, cell], where there are cod."""
    biomass, recruits, result = weekly(scenario, seed)
    cells = result.habitat[0].to_numpy() > 0
    ratio = recruits[:, cells] / (400 * biomass[:, cells] / (300 + biomass[:, cells]) / 2)
    return ratio.reshape(-1, 52, cells.sum())[:, 9:11]


def test_cell_noise_is_lognormal_with_mean_one(small):
    changes = {"populations.cod.recruitment.year_sd": 0, "grid.width": 90, "grid.height": 90}
    draws = noise(small.replace(changes, fleets=[], climate={"kind": "seasonal"}))
    assert draws.mean() == pytest.approx(1, abs=0.01)
    assert np.log(draws).std() == pytest.approx(0.4, abs=0.01)
    assert abs(np.corrcoef(draws[0])[0, 1]) < 0.05


def test_the_year_effect_is_shared_by_all_cells_and_weeks(small):
    draws = noise(small.replace({"populations.cod.recruitment.cell_sd": 0}, fleets=[], years=40))
    assert draws.std(axis=(1, 2)).max() < 1e-12
    assert np.log(draws[:, 0, 0]).std() == pytest.approx(0.2, abs=0.06)


def test_changing_the_fleets_leaves_the_draws_as_they_were(small):
    draws = noise(small)
    np.testing.assert_allclose(noise(small.replace(fleets=[])), draws, rtol=1e-12)
    np.testing.assert_allclose(noise(small.replace({"fleets.beam.vessels": 9})), draws, rtol=1e-12)
    assert not np.allclose(noise(small, seed=2), draws)
