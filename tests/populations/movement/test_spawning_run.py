"""A share of the adults migrates to the nearest ground, and the survivors go home."""

import numpy as np
import pytest

import mixfish as mf
from tests.support import lone_stock

COD = "populations.cod"
SLOPE = 1.0 + np.indices((24, 30))[1]
GROUND = np.s_[3:7, 3:7]


def spawning(weeks=range(8, 14), share=0.6):
    return mf.Spawning(weeks=weeks, boxes=[(3, 6, 3, 6)], share=share)


def weekly_shares(scenario):
    maps = mf.run(scenario).maps.to_numpy()[:, :, 0].reshape(-1, *scenario.grid.shape).astype(float)
    return maps / maps.sum(axis=(1, 2), keepdims=True)


@pytest.mark.parametrize("weeks", [range(8, 14), [51, 52, 1, 2]], ids=["spring", "new year"])
def test_the_ground_holds_its_share_all_season_and_then_the_fish_are_home(weeks):
    shares = weekly_shares(lone_stock(SLOPE, spawning=spawning(weeks), years=2))
    home, in_season = SLOPE / SLOPE.sum(), np.isin(np.arange(104) % 52 + 1, weeks)
    on_ground = shares[:, *GROUND].sum(axis=(1, 2))
    np.testing.assert_allclose(on_ground[in_season], 0.6 + 0.4 * home[GROUND].sum(), rtol=1e-6)
    assert abs(shares[~in_season] - home).max() < 1e-9


@pytest.mark.parametrize("young", [None, mf.Juveniles(weights=[0.1], natural_mortality=[0.5])])
def test_recruits_that_arrive_on_the_ground_are_not_taken_for_migrants(young):
    model = mf.Model(lone_stock(SLOPE, spawning=spawning(range(18, 24)), juveniles=young))
    model.advance(weeks=30)
    for state in (model.biomass[0], model.numbers[0]):
        np.testing.assert_allclose(state / state.sum(), SLOPE / SLOPE.sum(), rtol=1e-9)


def test_it_works_with_the_published_move_and_loses_no_fish():
    plain = lone_stock(SLOPE, diffusion=None, cell_km=6, spawning=mf.Spawning(weeks=range(8, 14)))
    migrating = plain.replace({f"{COD}.spawning": spawning()})
    assert (weekly_shares(migrating)[7:13, *GROUND].sum(axis=(1, 2)) > 0.6).all()
    np.testing.assert_allclose(mf.run(migrating).daily["biomass"], mf.run(plain).daily["biomass"])


def test_fish_use_the_nearest_ground_by_sea_and_bear_its_losses():
    depth = np.ones((9, 9))
    depth[:8, 4] = 0  # a wall, with a gap in the north
    grounds = mf.Spawning(weeks=[1, 2], cells=[(5, 0), (0, 8)], share=1)
    model = mf.Model(lone_stock(np.ones((9, 9)), depth=depth, spawning=grounds, diffusion=0))
    model.advance(weeks=1)
    model.biomass[0, 0, 5] *= 0.25
    model.numbers[0, 0, 5] *= 0.25
    model.advance(weeks=2)
    biomass = model.biomass[0] / model.biomass[0, 8, 1]
    assert biomass[0, 3] == pytest.approx(1)  # two cells from the fished ground, but over the wall
    assert biomass[2, 7] == pytest.approx(0.25)


def test_a_branch_in_mid_season_sends_the_fish_out_or_home():
    scenario = lone_stock(SLOPE, spawning=spawning())
    model = mf.Model(scenario)
    model.advance(weeks=9)
    stopped = model.branch(scenario.replace({f"{COD}.spawning": None}))
    stopped.advance(weeks=1)
    np.testing.assert_allclose(stopped.biomass[0] / stopped.biomass.sum(), SLOPE / SLOPE.sum())
    again = stopped.branch(scenario)
    again.advance(weeks=1)
    assert again.biomass[0][GROUND].sum() / again.biomass.sum() > 0.6


def test_fish_with_no_way_to_a_ground_stay_and_are_reported():
    depth = np.ones(SLOPE.shape)
    depth[:, 20] = 0
    with pytest.warns(UserWarning, match="53% of the habitat has no way by sea"):
        shares = weekly_shares(lone_stock(SLOPE, depth=depth, spawning=spawning(), years=1))
    np.testing.assert_allclose(shares[9, :, 21:], shares[0, :, 21:], rtol=1e-6)
