"""Diffusion on a density map, against its matrix of rates and against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import mixfish as mf
from populations.movement.diffusion import Diffuser
from tests import twins
from tests.support import STAGES, assert_same, lone_stock, peninsula

COD = "populations.cod"
DEPTH = np.asarray(peninsula().grid.depth)
PATCHY = np.random.default_rng(1).gamma(0.7, size=DEPTH.shape) * (np.indices(DEPTH.shape)[1] != 10)
NICHE = mf.Tolerance(mean=10, variance=4)
STEADY = mf.SeasonalClimate(mean=11, amplitude=0, north_gradient=-0.05, east_gradient=0.02)
BY_CELL = mf.BevertonHolt(maximum=60, half_saturation=200, weeks=[20, 21])


def moved(biomass, density, sea, diffusion, weeks=1):
    diffuser, fish = Diffuser(sea, diffusion), (biomass.copy(), 3 * biomass)
    with np.errstate(divide="ignore"):
        factors = diffuser.factorise(np.log(density))
    for _ in range(weeks):
        diffuser.move(fish, factors)
    np.testing.assert_allclose(fish[1], 3 * fish[0], rtol=1e-12)
    return fish[0]


@given(st.integers(0, 999), st.integers(1, 6), st.integers(1, 6), st.floats(0, 1e4))
def test_a_week_agrees_with_the_matrix_of_rates(seed, height, width, diffusion):
    rng, shape = np.random.default_rng(seed), (height, width)
    sea = rng.random(shape) > 0.2
    density = np.exp(rng.normal(0, 4, shape)) * (rng.random(shape) > 0.2) * sea
    biomass = rng.random(shape) * sea
    after = moved(biomass, density, sea, diffusion)
    np.testing.assert_allclose(after, twins.diffuse(biomass, density, sea, diffusion), atol=1e-10)
    assert after.sum() == pytest.approx(biomass.sum(), rel=1e-13)
    assert (after >= 0).all()
    assert not after[~sea].any()


def test_a_year_of_weekly_steps_is_close_to_the_continuous_process():
    sea, release = DEPTH > 0, np.zeros(DEPTH.shape)
    release[2, 3], density = 1, (PATCHY + 0.2) * sea
    rates = sum(twins.diffusion_rates(density, sea, 9, axis) for axis in (0, 1))
    exact = (expm(rates) @ release.ravel()).reshape(sea.shape)
    assert abs(moved(release, density, sea, 9, weeks=52) - exact).sum() < 0.02


@pytest.mark.parametrize("recruitment", [{}, {"recruitment": BY_CELL}], ids=["stock", "cell"])
@pytest.mark.parametrize("young", [None, mf.Juveniles(weights=[0.1], natural_mortality=[0.5])])
def test_an_unfished_stock_stays_on_its_map(recruitment, young):
    scenario = lone_stock(PATCHY, depth=DEPTH, tolerance=NICHE, juveniles=young, **recruitment)
    model = mf.Model(scenario.replace({f"{COD}.recruitment.year_sd": 0.5}, climate=STEADY))
    density = PATCHY * (DEPTH > 0) * np.exp(-((model.temperature - 10) ** 2) / 8)
    errors = []

    def compare(model):
        for fish in (model.biomass[0], model.numbers[0]):
            errors.append(abs(fish / fish.sum() - density / density.sum()).sum())

    model.every("week", compare)
    assert (model.run().annual["recruits"] > 1e5).all()
    assert len(errors) == 312
    assert max(errors) < 1e-9


@pytest.mark.parametrize("cell_km", [1, 3, 10, 20, 30])
def test_the_mean_squared_distance_is_4_d_t_at_any_cell_size(cell_km):
    half = 110 // cell_km + 4
    start = mf.Start(biomass=1e6, cell=(half, half), moves=0)
    model = mf.Model(lone_stock(np.ones((2 * half + 1,) * 2), cell_km=cell_km, start=start))
    model.advance(weeks=13)
    squared = (((np.indices(model.numbers[0].shape) - half) * cell_km) ** 2).sum(axis=0)
    assert np.average(squared, weights=model.numbers[0]) == pytest.approx(900, rel=1e-3)


@pytest.mark.parametrize("cell_km", [2, 5, 10, 20])
def test_the_gain_from_a_strip_reserve_matches_its_closed_form(cell_km):
    """D n'' = Z n - r, with Z = M within `a` of the closed western edge, and M + F beyond."""
    d, m, f, a, length = 900, 0.3, 0.8, 40, 200
    inside, outside = np.sqrt(m / d), np.sqrt((m + f) / d)
    # The flow over the edge, for one recruit a km: each recruit that stays in lives longer.
    gap = 1 / m - 1 / (m + f)
    resistance = 1 / (inside * np.tanh(inside * a)) + 1 / (
        outside * np.tanh(outside * (length - a))
    )
    expected = gap * (a - d * gap / resistance) / (length / (m + f))

    def numbers(closed_km):
        curve = mf.Steepness(steepness=1, unfished_biomass=1e7, weeks=range(1, 53))
        sea = lone_stock(np.ones((1, length // cell_km)), cell_km=cell_km, recruitment=curve)
        model = mf.Model(sea.replace(years=20, record=mf.Recording(maps="none", daily="none")))

        def fish(model):
            for state in (model.biomass, model.numbers):
                state[..., closed_km // cell_km :] *= np.exp(-f / 52)

        model.every("week", fish)
        model.run()
        return model.numbers.sum()

    assert numbers(a) / numbers(0) - 1 == pytest.approx(expected, rel=0.1)


def test_a_thermal_niche_is_as_wide_as_stated():
    scenario = lone_stock(np.ones((2, 100)), cell_km=4, tolerance=NICHE, diffusion=2e4, years=6)
    climate = mf.SeasonalClimate(mean=10, amplitude=0, east_gradient=0.05)
    model = mf.Model(scenario.replace({f"{COD}.start.cell": (5, 0)}, climate=climate))
    model.run()
    variance = np.average((model.temperature - 10) ** 2, weights=model.biomass[0])
    assert np.sqrt(variance) == pytest.approx(2, rel=0.01)


def test_fish_climb_out_of_water_whose_suitability_underflows():
    start, narrow = mf.Start(biomass=1, cell=(0, 0), moves=0), mf.Tolerance(mean=30, variance=0.01)
    scenario = lone_stock(np.ones((1, 20)), tolerance=narrow, start=start, diffusion=5000)
    model = mf.Model(scenario.replace(climate=mf.SeasonalClimate(amplitude=0, east_gradient=0.1)))
    model.advance(weeks=19)
    assert model.biomass[0, 0, -1] / model.biomass.sum() > 0.95


def test_juveniles_move_at_their_own_rate():
    def spread(**own):
        young = mf.Juveniles(weights=[0.1], natural_mortality=[0.5], **own)
        model = mf.Model(lone_stock(np.ones((1, 61)), juveniles=young))
        model.juveniles[...] = np.arange(61) == 30
        model.advance(weeks=13)
        return np.average((10.0 * (np.arange(61) - 30)) ** 2, weights=model.juveniles[0, 0])

    assert [spread(), spread(diffusion=100)] == pytest.approx([2 * 900 / 4, 2 * 100 / 4])


def test_an_edited_habitat_takes_effect():
    model = mf.Model(lone_stock(np.ones((1, 4)), diffusion=1e6))
    model.advance(weeks=2)
    model.habitat[0] = [[1, 2, 3, 4]]
    model.advance(weeks=9)
    np.testing.assert_allclose(model.biomass[0, 0] / model.biomass.sum(), [0.1, 0.2, 0.3, 0.4])


@pytest.mark.parametrize(
    "build",
    [
        lambda: lone_stock(PATCHY, movement_decay=0.3),
        lambda: lone_stock(PATCHY).replace({f"{COD}.movement_decay": 0.3}),
        lambda: peninsula().replace({f"{COD}.movement_decay": 0.3, f"{COD}.diffusion": 9}),
        lambda: mf.Juveniles(weights=[1], natural_mortality=[1], diffusion=1, movement_decay=1),
    ],
)
def test_both_moves_at_once_are_refused(build):
    with pytest.raises(mf.InputError, match="either diffusion or movement_decay"):
        build()


def test_replace_switches_between_the_moves_and_files_keep_the_choice(tmp_path):
    diffusing = peninsula().replace({"populations.*.diffusion": 9})
    assert [each.movement_decay for each in diffusing.populations] == [None, None]
    diffusing.save(tmp_path / "sea.toml")
    assert mf.load_scenario(tmp_path / "sea.toml") == diffusing
    assert diffusing.replace({"populations.*.diffusion": None}) == peninsula()


def test_threads_and_checkpoints_change_nothing_with_all_of_it_on(tmp_path):
    changes = {"populations.*.diffusion": 9, f"{COD}.range_contraction": True}
    scenario = peninsula().replace(STAGES | changes | {f"{COD}.spawning.share": 0.6}, years=2)
    model = mf.Model(scenario, threads=2)
    model.advance(weeks=8, days=3)  # in the spawning season
    model.save_checkpoint(tmp_path / "saved")
    assert_same(mf.load_checkpoint(tmp_path / "saved").run(), mf.run(scenario))


class TestRangeContraction:
    HILL = np.exp(-((np.indices((15, 15)) - 7) ** 2).sum(axis=0) / 40)

    def test_a_depleted_stock_keeps_the_top_of_its_unfished_map(self):
        start = mf.Start(biomass=2e6)
        biomass = mf.Model(lone_stock(self.HILL, range_contraction=True, start=start)).biomass[0]
        unfished = 1e7 * self.HILL / self.HILL.sum()
        level = (unfished - biomass).max()
        np.testing.assert_allclose(biomass, np.maximum(unfished / 1000, unfished - level))
        assert biomass.sum() == pytest.approx(2e6)

    def test_an_unfished_stock_does_not_contract_in_its_lean_season(self):
        maps = mf.run(lone_stock(self.HILL, range_contraction=True)).maps.squeeze()
        assert abs(maps / maps.sum(["y", "x"]) - self.HILL / self.HILL.sum()).max() < 1e-8

    def test_cpue_falls_more_slowly_than_biomass(self):
        def exponent(contracts):
            # Vessels that learn would raise their CPUE by themselves.
            fleet = mf.Fleet(
                name="otter", vessels=6, catchability={"cod": 1.0}, learning={"ceiling": 0}
            )
            scenario = lone_stock(self.HILL, range_contraction=contracts, diffusion=8000, years=10)
            indices = mf.run(scenario.replace(fleets=[fleet], prices={"cod": 1})).indices
            cpue = indices.query("index == 'commercial' and year > 1 and truth > 1e6")
            assert cpue["truth"].min() < 0.6 * cpue["truth"].max()
            return np.polyfit(np.log(cpue["truth"]), np.log(cpue["value"]), 1)[0]

        assert exponent(True) < 0.7
        assert exponent(False) > 0.9

    def test_it_needs_diffusion(self):
        with pytest.raises(mf.InputError, match="range_contraction needs diffusion"):
            peninsula().replace({f"{COD}.range_contraction": True})
