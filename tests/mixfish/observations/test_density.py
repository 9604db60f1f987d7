"""Maps from made-up hauls, against the surfaces that they were drawn from."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import mixfish as mf
from mixfish.observations import tweedie
from mixfish.observations.smoothing import assign_folds
from mixfish.observations.surveyed_sea import Waters

OPEN = mf.geo.grid((-7, -3, 50, 52), cell_km=20)
Y, X = np.indices(OPEN.shape)
HILL = 10 + 300 * np.exp(-((X - 4) ** 2 + (Y - 7) ** 2) / 12)


def with_depth(depth):
    return mf.Grid(**OPEN.model_dump() | {"depth": depth})


def survey(truth, where=True, count=600, seed=1, levels=(0.5, 1, 1.5)):
    """Compound Poisson-gamma catches, which are Tweedie and often 0."""
    rng = np.random.default_rng(seed)
    y, x = rng.choice(np.argwhere(np.broadcast_to(where, OPEN.shape)), count).T
    lon, lat = OPEN.to_lonlat(x + rng.uniform(-0.4, 0.4, count), y + rng.uniform(-0.4, 0.4, count))
    year = np.arange(count) % len(levels)
    swept = 0.03 + 0.01 * x  # so that ignoring it would tilt the map
    half = np.sqrt(truth[y, x] * swept * np.array(levels)[year])
    kg = rng.gamma(rng.poisson(2 * half), half / 2)
    table = {"year": 2001 + year, "lon": lon, "lat": lat, "swept_km2": swept, "cod_kg": kg}
    return pd.DataFrame(table)


def fit(hauls, grid=OPEN, **options):
    return mf.geo.density(grid, hauls, "cod", **{"smoothing": 1} | options)


HAULS = survey(HILL)


@pytest.fixture(scope="module")
def hill():
    return mf.geo.density(OPEN, HAULS, "cod")


def test_a_known_surface_comes_back_in_kg_per_km2(hill):
    assert np.sqrt(np.mean(np.log(hill.values / HILL) ** 2)) < 0.25
    assert hill.values.sum() == pytest.approx(HILL.sum(), rel=0.1)
    assert hill.share_far == 0


def test_the_reported_deviance_is_what_new_hauls_give(hill):
    later = survey(HILL, count=3000, seed=2, levels=(5, 20))
    assert hill.score(survey(HILL, count=3000, seed=2)) == pytest.approx(
        hill.deviance_explained, abs=0.06
    )
    moved = survey(HILL[::-1, ::-1], seed=3).assign(year=2010)
    both = pd.concat([later, moved])
    assert hill.score(both, years=2010) < 0 < 0.5 < hill.score(both, years=(2001, 2002))


def test_cross_validation_beats_a_rough_and_a_stiff_map(hill):
    errors = [
        np.std(np.log(m.values / HILL))
        for m in (hill, *(fit(HAULS, smoothing=s) for s in (0.01, 1e4)))
    ]
    assert errors[0] < 0.8 * min(errors[1:])


def test_folds_hold_whole_years():
    years = np.repeat(np.arange(2001, 2013), 3)
    folds = assign_folds(tweedie.Catches(np.arange(36), years, np.ones(36), np.ones(36)))
    assert (pd.Series(folds).groupby(years).nunique() == 1).all()
    assert len(set(folds)) == 5


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([0.1, 1, 30]))
def test_the_sparse_fit_matches_a_dense_twin(seed, smoothing):
    rng = np.random.default_rng(seed)
    sea = np.ones((4, 5), bool)
    sea[1:, rng.integers(1, 4)] = False
    places = np.argwhere(sea)
    touching = 1.0 * (abs(places[:, None] - places).sum(axis=2) == 1)
    laplacian, cells = np.diag(touching.sum(axis=1)) - touching, len(places)
    cell, year = rng.integers(cells, size=60), np.arange(60) % 2
    kg, swept = rng.gamma(rng.poisson(1, 60), 1.0 + cell), rng.uniform(0.5, 2, 60)

    def loss(values):
        field, y = values[:cells], kg / kg.mean()
        mean = swept * np.exp(field[cell] + values[cells + year])
        quasi_likelihood = y * mean**-0.5 / -0.5 - mean**0.5 / 0.5
        roughness = field @ (laplacian @ laplacian + 0.05 * laplacian) @ field
        return smoothing * roughness / 2 - quasi_likelihood.sum()

    twin = minimize(loss, np.zeros(cells + 2), jac="3-point", tol=1e-8).x[:cells]
    hauls = tweedie.Catches(cell, year, kg, swept)
    ours = tweedie.Surface(hauls, Waters(sea, 1).laplacian, None).fit(smoothing)
    assert ours - ours.mean() == pytest.approx(twin - twin.mean(), abs=2e-3)


def test_a_good_year_surveyed_in_one_part_does_not_make_that_part_rich():
    good = survey(HILL, X > 9, count=200, seed=5, levels=(30,)).assign(year=2004)
    values = fit(pd.concat([HAULS, good])).values
    east = values[X > 9].sum() / values.sum()
    assert east == pytest.approx(HILL[X > 9].sum() / HILL.sum(), rel=0.3)


def test_years_choose_the_hauls_and_one_is_enough():
    hauls = pd.concat([HAULS, survey(HILL[:, ::-1]).assign(year=2010)])
    assert np.array_equal(fit(hauls, years=(1990, 2003)), fit(HAULS))
    late = fit(hauls, years=2010)
    assert late.values[7, 10] > 5 * late.values[7, 2]
    assert "left-out hauls of the one year" in str(late)


def test_nothing_leaks_across_a_peninsula():
    land = (X == 7) & (Y > 0)
    hauls = survey(np.where(X < 7, 1000.0, 10.0), (X != 7) & (X != 8))
    behind = [fit(hauls, grid).values[6:, 8].mean() for grid in (with_depth(50.0 * ~land), OPEN)]
    assert behind[0] < 15 < 25 < behind[1]


def test_land_and_a_sea_without_hauls_get_no_fish():
    values = fit(survey(HILL, X < 10), with_depth(50.0 * (X != 10))).values
    assert np.array_equal(values > 0, X < 10)


def test_deep_water_gets_no_fish_although_the_catch_rises_towards_it():
    grid = with_depth(np.where(X < 10, 50.0 + 20 * X, 2000))
    hauls = survey(5 * np.exp(X / 3), X <= 10)  # the last column holds the shelf's edge
    hauls["depth_m"] = [9000, *[200] * 599]
    assert np.array_equal(fit(hauls, grid).values > 0, X < 10)
    with pytest.warns(UserWarning, match="hauls are left out, as .* too deep"):
        assert np.array_equal(fit(hauls, grid, max_depth=150).values > 0, X <= 5)


def test_fish_do_not_pile_up_beyond_the_last_haul():
    hauls = survey(5 * np.exp(X.clip(max=6) / 1.5), X < 6)
    with pytest.warns(UserWarning, match="more than 50 km from any haul"):
        capped = fit(hauls)
    assert np.array_equal(capped.far, X >= 8)
    assert capped.share_far == pytest.approx(7 / 15)
    assert capped.values[capped.far].max() <= capped.values[X <= 6].mean() * 1.001
    free = fit(hauls, far_km=1000)
    assert free.values[X >= 8].mean() > 2 * capped.values[X >= 8].mean()
    assert free.values.max() == free.values[X < 6].max()


def test_depth_is_used_only_where_it_helps():
    depth = np.random.default_rng(0).uniform(20, 200, OPEN.shape)
    grid, truth = with_depth(depth), 20 + 400 * np.exp(-(np.log(depth / 70) ** 2) / 0.2)
    found, without = (
        fit(survey(truth), grid, smoothing=30, use_depth=use) for use in (None, False)
    )
    assert (found.uses_depth, without.uses_depth) == (True, False)
    assert np.corrcoef(found.values.ravel(), truth.ravel())[0, 1] > 0.9
    assert [fit(HAULS, grid, use_depth=use).uses_depth for use in (None, True)] == [False, True]


def test_coastal_hauls_go_to_sea_and_inland_or_outside_ones_are_counted():
    grid = with_depth(50.0 * (X < 12))
    assert "From 600 hauls" in str(fit(survey(HILL, X <= 12), grid))
    strays = pd.concat([survey(HILL, X < 12), survey(HILL, X == 14, 7), HAULS[:5].assign(lat=60)])
    with pytest.warns(
        UserWarning, match="5 of 612 hauls are off the grid|7 of 607 .*inland"
    ) as notes:
        fit(strays, grid)
    assert len(notes) == 2


def test_hauls_without_a_weight_are_left_out_and_not_zeros():
    with pytest.warns(UserWarning, match="NaN, not 0|100 hauls are left out"):
        gappy = fit(pd.concat([HAULS, HAULS[:100].assign(cod_kg=np.nan)]))
    assert np.array_equal(gappy, fit(HAULS))


def test_without_swept_area_the_unit_changes():
    hauls = HAULS.rename(columns={"swept_km2": "duration_h"})
    with pytest.warns(UserWarning, match="densities are in kg per hour"):
        timed = fit(hauls)
    assert timed.unit == "kg per hour"
    assert np.array_equal(timed, fit(HAULS))


@pytest.mark.parametrize(
    ("hauls", "message"),
    [
        (survey(np.full(OPEN.shape, 50.0)), "no better than an even spread"),
        (HAULS.assign(gear=["GOV", "BT4"] * 300), "gears BT4, GOV"),
    ],
    ids=["flat", "gears"],
)
def test_a_doubtful_map_is_warned_of(hauls, message):
    with pytest.warns(UserWarning, match=message):
        fit(hauls)


def test_the_map_serves_as_a_habitat(hill):
    fields = mf.preset("demo").populations[0].model_dump(exclude={"habitat"})
    assert np.array_equal(mf.Population(**fields, habitat=hill).habitat.values, hill.values)
    assert np.array_equal(hill * (X < 5), np.where(X < 5, hill.values, 0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hauls": HAULS.rename(columns={"lon": "lat", "lat": "lon"})}, "look swapped"),
        ({"hauls": HAULS.assign(lon=-HAULS["lon"])}, "lost its sign"),
        ({"hauls": HAULS.assign(lat=20)}, "every haul is off the grid"),
        ({"hauls": HAULS.assign(cod_kg=0)}, "cod was caught in none of the 600"),
        ({"hauls": HAULS[:9]}, "needs 10 or more"),
        (
            {"hauls": survey(HILL, X > 9), "grid": with_depth(50.0 * (X < 5))},
            "every haul is inland",
        ),
        ({"years": (2013, 2020)}, "it has 2001, 2002, 2003"),
        ({"years": (2003, 2001)}, "the last of years"),
        ({"years": [2001, 2002, 2003]}, "the first and last"),
        ({"species": "hake"}, "no species 'hake'.* it has cod"),
        ({"species": ["cod"]}, "one name or code"),
        ({"smoothing": 0}, "smoothing = 0"),
        ({"far_km": np.nan}, "far_km = nan"),
        ({"use_depth": True}, "need a grid with depths"),
        ({"grid": mf.Grid(width=5, height=5)}, "not placed on Earth"),
        ({"grid": mf.geo.grid((-7, -3, 50, 52), cell_km=1)}, "limit is 20,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("ignore:.*off the grid")
def test_bad_input_is_refused_before_any_fit(monkeypatch, changes, message):
    monkeypatch.delattr(tweedie.Surface, "fit")
    with pytest.raises(mf.InputError, match=message):
        mf.geo.density(**{"grid": OPEN, "hauls": HAULS, "species": "cod"} | changes)


def test_resampled_maps_vary_as_much_as_those_of_new_surveys():
    resampled = fit(HAULS).resample(12)
    repeated = np.array([fit(survey(HILL, seed=seed)).values for seed in range(2, 14)])
    spreads = [np.log(maps).std(axis=0).mean() for maps in (resampled, repeated)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.25)
    assert not np.array_equal(fit(HAULS).resample(2, seed=2), resampled[:2])
