import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixfish as mf
from tests.support import GEAR, assert_same

NAMES = ["cod", "sole"]


@pytest.fixture(scope="module")
def geared(small):
    return small.replace({"fleets.*.gear": GEAR, "populations.cod.recruitment.maximum": 8000})


def limited(scenario, **terms):
    terms = {"total": 12_000, "shares": {"otter": 0.9, "beam": 0.1}} | terms
    return scenario.replace(quotas=[mf.Quota(population="cod", **terms)])


def check_fates(result):
    tows, totals = result.logbook, result.catches.set_index(["year", "fleet", "population"])
    for name in NAMES:
        parts = tows[[f"{fate}_{name}" for fate in ("landings", "offal", "discards")]]
        np.testing.assert_allclose(parts.sum(axis=1), tows[f"catch_{name}"], rtol=1e-14)
        assert (parts >= 0).all(axis=None)
        for fate in ("catch", "landings", "offal", "discards"):
            logged = tows.groupby(["year", tows.fleet.astype(str)])[f"{fate}_{name}"].sum()
            booked = totals[fate].xs(name, level="population")
            np.testing.assert_allclose(
                booked, logged.reindex(booked.index, fill_value=0), atol=1e-7
            )
    yearly = totals.groupby(["year", "population"]).sum()
    np.testing.assert_allclose(
        yearly.landings + yearly.offal + yearly.discards, result.annual.catch
    )
    np.testing.assert_allclose(tows.revenue, 3 * tows.landings_cod + 8 * tows.landings_sole)


@settings(max_examples=10)
@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.floats(0, 3e4), st.booleans())
def test_catch_is_landings_offal_and_discards(geared, discard, gutting, survival, total, obliged):
    rates = {"discard_rate": discard, "gutting_rate": gutting, "discard_survival": survival}
    scenario = geared.replace({f"fleets.otter.gear.{k}.cod": v for k, v in rates.items()}, years=2)
    check_fates(mf.run(limited(scenario, total=total, landing_obligation=obliged)))


def test_each_tow_divides_at_the_gears_rates(geared):
    tows = mf.run(geared, years=2).logbook
    np.testing.assert_allclose(tows.discards_cod, 0.3 * tows.catch_cod)
    np.testing.assert_allclose(tows.offal_cod, 0.7 * 0.8 * 0.15 * tows.catch_cod)
    np.testing.assert_allclose(
        tows.discards_sole, np.where(tows.year == 1, 0.1, 0.6) * tows.catch_sole
    )


def test_survivors_stay_in_the_sea(geared):
    still = {"growth.asymptotic_weight": 0.5, "natural_mortality": 0, "recruitment.maximum": 0}
    model = mf.Model(geared.replace({f"populations.cod.{k}": v for k, v in still.items()}))
    result = model.run()
    catch = result.logbook.catch_cod.sum()
    assert model.biomass[0].sum() + catch * (1 - 0.3 * 0.2) == pytest.approx(1e5, rel=1e-12)
    days = result.daily.query("population == 'cod'")
    np.testing.assert_allclose(
        -np.diff(days.biomass), (days.catch - days.survivors)[:-1], atol=1e-7
    )


def test_past_its_quota_a_fleet_fishes_on_and_discards(geared):
    result = mf.run(limited(geared))
    kept = result.logbook.assign(kg=lambda t: t.landings_cod + t.offal_cod)
    np.testing.assert_allclose(kept.groupby(["year", "fleet"]).kg.sum(), [10_800, 1200] * 3)
    assert (result.fleets.tows == mf.run(geared).fleets.tows).all()
    assert not result.quotas[["left", "choke"]].any(axis=None)
    late = kept.query(f"year == 1 and fleet == 'otter' and day > {result.quotas.reached_on_day[0]}")
    assert len(late)
    assert (late.discards_cod == late.catch_cod).all()


def test_under_a_landing_obligation_a_fleet_stops_at_its_choke(geared):
    sole = mf.Quota(population="sole", total=1e6, landing_obligation=True)
    scenario = limited(geared, landing_obligation=True)
    result = mf.run(scenario.replace(quotas=[*scenario.quotas, sole]))
    assert not result.catches.discards.any()
    assert (result.quotas.choke == (result.quotas.population == "cod")).all()
    for row in result.quotas.itertuples():
        tows = result.read_logbook(row.year, fleets=row.fleet)
        catch = tows[f"catch_{row.population}"]
        assert row.left == pytest.approx(row.quota - catch.sum())
        if row.choke:
            assert catch[:-1].sum() <= row.quota < catch.sum()
            assert tows.day.max() == row.reached_on_day


def test_the_obligation_goes_by_fleet_and_year(geared):
    terms = {"landing_obligation": {1: False, 2: True}, "obligation_by_fleet": {"beam": [0, 0, 1]}}
    quotas = mf.run(limited(geared, **terms)).quotas
    assert list(quotas.choke) == [False, False, True, False, True, True]


def test_a_vessel_steered_from_python_is_choked_too(geared):
    class Homebody(mf.Vessel):
        def step(self):
            self.tow(1, 5)

    scenario = limited(geared, total=100, landing_obligation=True)
    result = mf.run(scenario, years=1, setup=lambda m: m.set_vessel_class("otter", Homebody))
    catch = result.read_logbook(fleets="otter").catch_cod
    assert catch[:-1].sum() <= 90 < catch.sum()


def test_default_shares_follow_fishing_power(small):
    quotas = mf.run(small.replace(quotas=[mf.Quota(population="cod", total=624)]), years=1).quotas
    np.testing.assert_allclose(quotas.quota, [600, 24])  # 60 tows x 0.01, and 12 x 0.002


def test_without_growth_a_quota_from_a_target_is_baranovs_catch(small):
    still = {
        "populations.cod.growth.asymptotic_weight": 0.5,
        "populations.cod.recruitment.maximum": 0,
    }
    result = mf.run(small.replace(still, quotas=[mf.Quota(population="cod", target_f=0.3)]))
    biomass = result.annual.query("population == 'cod'").biomass
    totals = result.quotas.groupby("year").quota.sum()
    np.testing.assert_allclose(totals, 0.3 / 0.5 * (1 - np.exp(-0.5)) * biomass)


def test_a_quota_from_a_target_gives_about_that_f():
    quota = mf.Quota(population="cod", target_f=0.15, landing_obligation=True, first_year=4)
    changes = {"populations.*.recruitment.year_sd": 0, "fleets.*.effort": {1: 1, 4: 0.5}}
    demo = mf.preset("demo").replace(changes, quotas=[quota])
    f = mf.run(demo, years=7).annual.query("population == 'cod'").fishing_mortality.to_numpy()
    assert f[2] > 0.25
    np.testing.assert_allclose(f[3:], 0.15, rtol=0.2)  # taken early, before the fish have grown


def test_benthos_follows_the_tows(geared):
    result = mf.run(geared.replace({"fleets.beam.gear.depletion": 0.6}), years=2)
    tows, benthos = result.logbook, np.ones((10, 14))
    for trip in range(1, 105):
        for tow in tows[tows.trip == trip].itertuples():
            benthos[tow.cell_y, tow.cell_x] *= np.exp(-0.05 * (0.6 if tow.fleet == "beam" else 0.2))
        benthos = 1 - (1 - benthos) * np.exp(-0.5 / 52)
    maps = result.read_seabed()
    np.testing.assert_allclose(maps.benthos[-1], benthos)
    np.testing.assert_allclose(maps.abrasion, 0.05 * result.read_effort().sum("fleet"))
    last = result.seabed.iloc[-1]
    assert last.benthos == pytest.approx(benthos.mean())
    assert last.footprint == pytest.approx(1 - np.exp(-maps.abrasion[-1]).mean())
    assert last.untouched == pytest.approx(np.exp(-maps.abrasion.sum("year")).mean())


def test_benthos_recovers_in_a_branch_whose_gears_leave_the_seabed(geared):
    model = mf.Model(geared.replace(years=2))
    model.advance(years=1)
    lifted = model.branch(model.scenario.replace({"fleets.*.gear.swept_area": 0}))
    before, after = 1 - lifted.run().seabed.benthos
    assert before > 0
    assert after == pytest.approx(before * np.exp(-0.5))


def test_an_experiment_shows_effort_pushed_onto_untouched_ground(geared):
    scenario = geared.replace({"fleets.*.learning": {"ceiling": 1, "delay": 0}})
    fished = mf.run(scenario).read_effort().sum(["year", "fleet"]) > 0
    closure = mf.FixedClosure(name="old grounds", cells=fished.to_numpy(), first_year=2)
    experiment = mf.run_experiment(mf.Study(scenario=scenario, closures=[closure]), workers=1)
    assert experiment.seabed.untouched_vs_baseline_pct[1] < -1
    assert experiment.seabed.abrasion_vs_baseline_pct[1] == pytest.approx(0, abs=1e-9)
    assert "footprint_after" in set(experiment.intervals.measure)


def test_gears_and_quotas_survive_files_and_checkpoints(geared, tmp_path):
    scenario = limited(geared, total=None, target_f=0.1, landing_obligation={1: False, 2: True})
    scenario.save(tmp_path / "s.toml")
    assert mf.load_scenario(tmp_path / "s.toml") == scenario
    whole, model = mf.run(scenario), mf.Model(scenario)
    assert whole.quotas.query("year == 2").reached_on_day.min() < 300
    model.advance(years=1, days=300)
    model.save_checkpoint(tmp_path / "half")
    resumed = mf.resume(tmp_path / "half")
    assert_same(mf.load_result(tmp_path / "half"), whole)
    assert resumed.read_seabed().identical(whole.read_seabed())


def test_a_branch_may_bring_in_gears_and_quotas(small, geared):
    model = mf.Model(small)
    model.advance(years=1, weeks=9)
    branch = model.branch(limited(geared))
    branch.advance(weeks=50)
    result = branch.branch(small).run()
    check_fates(result)
    assert list(result.quotas.year.unique()) == [3]
    assert not result.read_logbook(1).discards_cod.any()


def test_a_quota_that_is_never_reached_is_shown(small):
    result = mf.run(limited(small, total=1e9), years=1)
    assert "900,000,000" in repr(result)
    assert "900,000,000" in result._repr_html_()


def test_a_quota_that_never_binds_changes_nothing(small, small_result):
    result = mf.run(limited(small, total=1e12), seed=3)
    pd.testing.assert_frame_equal(result.annual, small_result.annual, check_exact=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"quotas.cod.population": "cods"}, "did you mean 'cod'"),
        ({"quotas.cod.shares.beam": 0.5}, "quotas.cod: shares add up to 1.4"),
        ({"quotas.cod.shares": {"bean": 1}}, "did you mean 'beam'"),
        ({"quotas.cod.target_f": 0.3}, "either total"),
        ({"fleets.beam.gear.discard_rate.cod": 30}, "fleets.beam.gear.discard_rate.cod = 30"),
        ({"fleets.beam.gear.gutting_rate.hake": 1}, "unknown name 'hake'"),
    ],
)
def test_mistakes_are_explained(small, changes, message):
    with pytest.raises(mf.InputError, match=message):
        limited(small).replace(changes)
