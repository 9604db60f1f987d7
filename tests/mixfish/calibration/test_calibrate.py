"""Calibration, and studies and designs over an ensemble."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from mixfish.batches.runner import Runner
from mixfish.calibration.pooling import PooledObservations
from mixfish.calibration.targets import read_targets
from tests import twin_fishery
from tests.support import command

SEA = twin_fishery.fishery(cells=8).replace(years=2)
SIZE, POWER = "populations.cod.size", "fleets.otter.catchability.cod"
PRIORS = {SIZE: mf.LogNormal(sd=0.5), POWER: mf.LogNormal(sd=0.4)}
PRIORS["populations.plaice.diffusion"] = mf.Uniform(50, 400)
SEEN = pd.DataFrame({"measure": ["biomass"], "name": "cod", "year": 1, "value": 8e6, "cv": 0.2})
BOX = mf.FixedClosure(name="box", boxes=[(3, 5, 4, 6)], first_year=2)
QUICK = {"members": 24, "steps": 1, "workers": 1}


@pytest.fixture(scope="module")
def fitted():
    return mf.calibrate(SEA, SEEN, PRIORS, **QUICK)


def assert_same(a, b):
    for table in ("parameters", "summary", "fit", "annual", "failures"):
        pd.testing.assert_frame_equal(getattr(a, table), getattr(b, table), check_exact=True)
    assert (a.conflict_p, a.redrawn, a.member(3)) == (b.conflict_p, b.redrawn, b.member(3))


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0, 0.3])
def test_a_stocks_size_gets_the_posterior_of_bayes_rule(shared):
    seen = SEEN.assign(shared_cv=shared)
    ensemble = mf.calibrate(SEA.replace(years=1), seen, PRIORS, members=150, steps=1, workers=1)
    error = np.log1p(0.2**2) + np.log1p(shared**2)
    variance, sizes = 1 / (1 / 0.25 + 1 / error), np.log(ensemble.parameters[SIZE])
    assert sizes.mean() == pytest.approx(variance / error * np.log(8 / 5), abs=0.05)
    assert sizes.std() == pytest.approx(variance**0.5, rel=0.15)
    assert ensemble.summary["informed"].tolist() == [True, False, False]


def test_without_observations_the_members_follow_the_priors():
    priors = PRIORS | {"climate.warming": mf.Normal(sd=0.02), "fleets.*.vessels": mf.Uniform(3, 9)}
    with pytest.warns(UserWarning, match="cannot act"):
        ensemble = mf.calibrate(SEA, None, priors, members=200)
    table = ensemble.parameters
    assert list(table) == list(priors)
    assert (np.log(table[POWER]).mean(), np.log(table[POWER]).std()) == pytest.approx(
        (0, 0.4), abs=0.02
    )
    assert (table["climate.warming"].mean(), table["climate.warming"].std()) == pytest.approx(
        (0, 0.02), abs=1e-3
    )
    member = ensemble.member(7)
    assert member.fleets[0].catchability["cod"] == table[POWER][7]
    assert member.fleets[0].vessels == round(table["fleets.*.vessels"][7])
    with pytest.raises(mf.InputError, match="had no observations"):
        _ = ensemble.fit


@pytest.mark.parametrize(
    "curve",
    [None, mf.Ricker(log_productivity=0, density_dependence=4e-7, weeks=[20], spawners="stock")],
)
def test_size_scales_a_whole_stock_and_depletion_sets_its_start(curve):
    sea = SEA.replace({"populations.cod.recruitment": curve} if curve else {})
    priors = {SIZE: mf.Uniform(2, 3), "populations.cod.depletion": mf.Uniform(0.2, 0.4)}
    ensemble = mf.calibrate(sea, None, priors, members=2)
    (size, depletion), member = ensemble.parameters.loc[1], ensemble.member(1)
    ours, own = mf.Twin(member, "cod"), mf.Twin(sea, "cod")
    unfished = ours.equilibrium().biomass[0]
    assert (unfished, ours.f_msy) == pytest.approx(
        (size * own.equilibrium().biomass[0], own.f_msy), rel=1e-4
    )
    assert member.populations[0].start.biomass == pytest.approx(depletion * unfished, rel=0.01)


def test_a_setting_by_year_is_scaled_as_a_whole():
    sea = SEA.replace({POWER: {1: 1.0, 2: 0.5}})
    ensemble = mf.calibrate(sea, None, PRIORS, members=5)
    factor = ensemble.parameters[POWER][2]
    assert ensemble.member(2).fleets[0].catchability["cod"] == {1: factor, 2: factor / 2}
    assert ensemble.summary["kind"].tolist() == ["value", "factor", "value"]
    with pytest.raises(mf.InputError, match="has several values"):
        mf.calibrate(sea, None, {POWER: mf.Uniform(0.5, 2)})


def test_a_draw_that_makes_no_scenario_is_drawn_again_and_counted():
    growth = "populations.cod.growth."
    priors = {
        growth + "recruit_weight": mf.Uniform(1, 3),
        growth + "asymptotic_weight": mf.Uniform(2, 4),
    }
    ensemble = mf.calibrate(SEA, None, priors, members=140)
    assert (ensemble.parameters.diff(axis=1).iloc[:, 1] >= 0).all()
    assert ensemble.redrawn == pytest.approx(20, abs=10)  # one draw in eight is invalid


@pytest.mark.parametrize(
    ("priors", "seen", "message"),
    [
        ({"populations.cod.difusion": mf.LogNormal(sd=1)}, {}, "did you mean 'diffusion'"),
        ({"populations.hake.size": mf.LogNormal(sd=1)}, {}, "nothing is named 'hake'"),
        (
            {"populations.cod.larvae.distance": mf.Uniform(1, 2)},
            {},
            "has no populations.cod.larvae",
        ),
        ({"populations.cod.recruitment.steepness": mf.Uniform(0.1, 0.9)}, {}, "reaches 0.1"),
        ({"populations.cod.recruitment.steepness": mf.Uniform(0.6, 1.4)}, {}, "reaches 1.4"),
        ({"populations.cod.depletion": mf.Uniform(20, 70)}, {}, "a share of the unfished"),
        ({"populations.cod.natural_mortality": mf.Normal(sd=0.2)}, {}, "reaches -0.2"),
        ({"climate.warming": mf.LogNormal(sd=1)}, {}, "is not above 0"),
        ({"populations.cod.name": mf.Uniform(0, 1)}, {}, "is not a number"),
        ({"grid.cell_km": mf.LogNormal(sd=1)}, {}, "all runs must share it"),
        (
            {POWER: mf.Uniform(1, 2), "fleets.*.catchability.*": mf.LogNormal(sd=1)},
            {},
            "the same setting",
        ),
        ({POWER: 0.4}, {}, "priors"),
        ({}, {}, "priors"),
        (PRIORS, {"year": 3}, "is no year of the run"),
        (PRIORS, {"name": "hake"}, "should be a population"),
        (PRIORS, {"measure": "revenue"}, "should be a fleet"),
        (PRIORS, {"measure": "index"}, "is unknown"),
        (PRIORS, {"cv": 20}, "as 0.2 is for 20%"),
        (PRIORS, {"value": 0}, "has no logarithm"),
    ],
)
def test_slips_are_refused_before_the_first_run(priors, seen, message, monkeypatch, tmp_path):
    monkeypatch.setattr(Runner, "fill", None)
    with pytest.raises(mf.InputError, match=message):
        mf.calibrate(SEA, SEEN.assign(**seen), priors, out=tmp_path / "fit")
    assert not (tmp_path / "fit").exists()


def test_years_are_pooled_with_their_errors_and_maps_into_squares():
    rows = {"measure": "catch", "name": "cod", "year": range(1, 9), "value": np.arange(1.0, 9)}
    sea = SEA.replace(years=8)
    targets = read_targets([pd.DataFrame(rows).assign(cv=0.3, shared_cv=0.1)], sea, True)
    pooled = PooledObservations(targets, [], sea, members=10)
    np.testing.assert_allclose(pooled.observed, np.log(np.arange(1, 9)).reshape(2, 4).mean(axis=1))
    np.testing.assert_allclose(pooled.errors, np.eye(2) * np.log(1.09) / 4 + np.log(1.01))
    seen = mf.ObservedMap(measure="landings", name="cod", values=np.ones((8, 8)), years=1)
    pooled = PooledObservations(targets[:0], [seen], sea, members=25)
    np.testing.assert_allclose(pooled.rows["value"], 0.25)
    result = mf.run(sea, years=1)
    south_west = result.logbook.query("cell_x < 4 and cell_y < 4").catch_cod.sum()
    assert pooled.measure(result)[0] == pytest.approx(south_west / result.annual.catch[0])


def test_every_measure_is_the_runs_own_and_match_takes_the_same_observations():
    sea = SEA.replace(surveys=[mf.Survey(lattice=(3, 3))])
    result = mf.run(sea)
    index = result.indices.query("year == 2 and population == 'cod'").set_index("index")["value"]
    rows = [
        ("index", "cod", 2, index["survey"]),
        ("index_commercial", "cod", 2, index["commercial"]),
        ("recruits", "plaice", 1, result.annual.recruits[1]),
        ("revenue", "otter", None, result.fleets.revenue.mean()),
    ]
    table = pd.DataFrame(rows, columns=["measure", "name", "year", "value"]).assign(cv=0.2)
    pooled = PooledObservations(read_targets([table], sea, True), [], sea, members=50)
    np.testing.assert_allclose(pooled.measure(result), table["value"])
    tows = result.read_effort().sum(["year", "fleet"]).to_numpy()
    seen = [table, mf.ObservedMap(measure="effort", name="otter", values=tows)]
    tuned, found = mf.match(sea, seen, rounds=3, tolerance=0.6)
    np.testing.assert_array_equal(tuned.fleets[0].grounds.effort, tows)
    assert found.set_index("measure")["simulated"]["effort_map"] > 0.8


def test_observations_that_the_priors_cannot_produce_give_a_warning():
    with pytest.warns(UserWarning, match="conflict .* the biomass of cod in year 1 is high"):
        mf.calibrate(SEA, SEEN.assign(value=8e7), PRIORS, **QUICK)


def test_a_failed_member_is_reported_and_tried_again(tmp_path, fitted):
    (blocker := tmp_path / "blocker").touch()

    def setup(model):
        if blocker.exists() and model.scenario.fleets[0].catchability["cod"] > 1.6:
            raise RuntimeError("too keen")

    with pytest.warns(UserWarning, match=r"member\(s\) failed.*RuntimeError: too keen"):
        partial = mf.calibrate(SEA, SEEN, PRIORS, setup=setup, out=tmp_path / "fit", **QUICK)
    assert sorted([*partial.parameters.index, *partial.failures["member"]]) == list(range(1, 25))
    blocker.unlink()
    assert_same(mf.calibrate(SEA, SEEN, PRIORS, setup=setup, out=tmp_path / "fit", **QUICK), fitted)


def test_a_folder_opens_whole_and_takes_no_other_calibration(fitted, tmp_path, monkeypatch):
    fitted.save(folder := tmp_path / "fit")
    assert_same(mf.load_ensemble(folder), fitted)
    assert_same(mf.calibrate(folder / "calibration.toml", workers=1), fitted)
    monkeypatch.setattr(Runner, "fill", None)
    assert_same(mf.calibrate(SEA, SEEN, PRIORS, out=folder, **QUICK), fitted)
    with pytest.raises(mf.InputError, match="different calibration"):
        mf.calibrate(SEA, SEEN.assign(cv=0.3), PRIORS, out=folder, **QUICK)
    manifest = folder / "ensemble.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(mf.InputError, match="version"):
        mf.load_ensemble(folder)


@pytest.mark.slow
def test_a_killed_calibration_goes_on_to_the_same_ensemble_on_workers(fitted, tmp_path):
    fitted.save(tmp_path / "first")
    script = (
        "import os, mixfish as mf; from mixfish.batches.runner import Runner;"
        "count = Runner._count;"
        "Runner._count = lambda s, t: os._exit(9) if len(s._counted) == 30 else count(s, t);"
        "mf.calibrate('first/calibration.toml', out='out', workers=1)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert len((tmp_path / "out/.runs.journal").read_bytes().splitlines()) == 32
    with pytest.raises(mf.InputError, match="is not finished"):
        mf.load_ensemble(tmp_path / "out")
    assert_same(
        mf.calibrate(SEA, SEEN, PRIORS, out=tmp_path / "out", **QUICK | {"workers": 2}), fitted
    )


def test_files_for_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SEA.save("sea.toml")
    (tmp_path / "seen.csv").write_text(
        "Measure;Name;Year;Value;CV\nBiomass;Cod;1;8000000;0,2\n", "utf-16"
    )
    np.save("effort.npy", np.ones((8, 8)))
    (tmp_path / "fit.toml").write_text(
        'scenario = "sea.toml"\nobservations = "seen.csv"\nmembers = 30\nsteps = 1\n'
        '[priors]\npopulations.cod.size = { kind = "lognormal", sd = 0.5 }\n'
        '"fleets.*.grounds.response" = { kind = "uniform", low = 0, high = 3 }\n'
        '[[maps]]\nmeasure = "effort"\nname = "otter"\nvalues = { file = "effort.npy" }\n'
    )
    assert (
        "30 members, fitted to 5"
        in command("calibrate", "fit.toml", "--out", "fit", "--workers", 1).out
    )
    assert command("report", "fit", "--out", "fit.html").code == 0
    assert "observations lie within" in (tmp_path / "fit.html").read_text("utf-8")
    (tmp_path / "study.toml").write_text(
        'scenario = "fit"\n[uncertain]\n'
        'closures.box.compliance = { kind = "uniform", low = 0.5, high = 1 }\n'
        '[[closures]]\nkind = "fixed"\nname = "box"\nboxes = [[3, 5, 4, 6]]\nfirst_year = 2\n'
    )
    study = mf.load_study("study.toml")
    assert (study.replicates, list(study.uncertain)) == (30, ["closures.box.compliance"])
    study.save("again.toml")
    assert mf.load_study("again.toml") == study


def test_each_run_takes_one_of_some_maps(tmp_path):
    maps = np.random.default_rng(0).random((4, 8, 8))
    priors = PRIORS | {"populations.cod.habitat": mf.RandomMap(maps=maps)}
    mf.calibrate(SEA, SEEN, priors, out=tmp_path, **QUICK)
    ensemble = mf.load_ensemble(tmp_path)
    picks = ensemble.parameters["populations.cod.habitat"]
    assert set(picks) == {1, 2, 3, 4}
    np.testing.assert_array_equal(
        ensemble.member(5).populations[0].habitat.values, maps[int(picks[5]) - 1]
    )


@pytest.fixture(scope="module")
def experiment(fitted):
    doubt = {"closures.box.compliance": mf.Uniform(0, 1)}
    study = mf.Study(scenario=fitted, closures=BOX, uncertain=doubt)
    return mf.run_experiment(study.replace({"scenario.years": 3}), workers=1)


def test_a_study_gives_the_range_of_its_members_own_effects(fitted, experiment):
    changes = []
    for replicate, values in experiment.parameters.iterrows():
        box = BOX.model_copy(update={"compliance": values["closures.box.compliance"]})
        member = fitted.member(replicate).replace(years=3)
        closed, base = (
            mf.run(each, seed=replicate).annual.biomass[4]
            for each in (member.replace(closures=[box]), member)
        )
        changes.append(100 * (closed / base - 1))
    cod = experiment.effects.query("measure == 'biomass' and name == 'cod'").iloc[0]
    low, high = np.quantile(changes, [0.05, 0.95], method="weibull")
    assert list(cod[["change_pct", "low_pct", "high_pct"]]) == pytest.approx(
        [np.mean(changes), low, high]
    )
    assert cod["chance_positive"] == np.mean(np.array(changes) > 0)
    same = experiment.intervals.query(
        "closure == 'box' and population == 'cod' and measure == 'biomass_vs_baseline_pct'"
    )
    assert list(same.iloc[0][["low", "high", "interval"]]) == [
        pytest.approx(low),
        pytest.approx(high),
        "5% to 95% of members",
    ]


def test_the_effect_depends_on_compliance_and_not_on_another_stock(experiment):
    shares = experiment.sensitivity.query("measure == 'biomass' and name == 'cod'").set_index(
        "parameter"
    )
    assert shares.index[0] == "closures.box.compliance"
    assert shares["share"]["populations.plaice.diffusion"] < 0.05


@pytest.mark.slow
def test_every_view_says_which_interval_it_has(experiment, tmp_path):
    seeds = mf.run_experiment(mf.Study(scenario=SEA, closures=BOX, replicates=3), workers=1)
    for done, words in (seeds, "seeds only"), (experiment, "5% to 95% of members"):
        done.save(folder := tmp_path / words[:2])
        mf.report(folder, folder / "report.html")
        texts = [
            str(done),
            *(
                (folder / name).read_text("utf-8")
                for name in ("report.html", "effects.csv", "intervals.csv")
            ),
        ]
        texts.append(mf.plot.closure_effects(done).get_suptitle())
        texts.append(str([text.get_text() for text in mf.plot.stocks(done).legends[0].texts]))
        assert all(words in text for text in texts)
        pd.testing.assert_frame_equal(mf.load_experiment(folder).effects, done.effects)
    with pytest.raises(mf.InputError, match="differ only in their seeds"):
        _ = seeds.sensitivity


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"uncertain": {"closures.bx.compliance": mf.Uniform(0, 1)}}, "did you mean 'box'"),
        ({"uncertain": {"closures.box.compliance": mf.Uniform(0.5, 1.2)}}, "reaches 1.2"),
        ({"uncertain": {"closures.box.first_year": mf.Uniform(1, 2)}}, "all runs must share it"),
        ({"uncertain": {POWER: mf.Uniform(1, 2)}}, "already has values"),
        ({"vary": {"fleets.*.catchability.cod": [1, 2]}}, "would have no effect"),
    ],
)
def test_a_study_refuses_slips(fitted, fields, message):
    with pytest.raises(mf.InputError, match=message):
        mf.Study(scenario=fitted, closures=BOX, **fields)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the closure is scored only")
def test_a_design_is_judged_across_the_members(fitted, tmp_path):
    design = mf.Design(scenario=fitted, first_year=2, maximise="spr.cod", shapes="boxes", own=BOX)
    design = design.replace(candidates=4, search_seeds=2, fresh_seeds=19, front_size=1)
    mf.design_closure(design, out=tmp_path, workers=1)
    found = (
        mf.load_front(tmp_path).effects.query("design == 'box' and measure == 'spr.cod'").iloc[0]
    )
    study = mf.Study(scenario=fitted, closures=BOX, replicates=21)
    own = mf.run_experiment(study, workers=1).summary.query(
        "closure == 'box' and population == 'cod'"
    )
    assert found["mean"] == pytest.approx(own["spr_vs_baseline_pct"][2:].mean())
    assert found["interval"] == "5% to 95% of members"


@pytest.mark.slow
def test_intervals_hold_the_truth_in_a_small_twin_experiment():
    table = pd.concat(
        twin_fishery.try_truth(n, members=80, replicates=20, cells=8) for n in (21, 22)
    )
    assert table["true"].between(table["low"], table["high"]).mean() >= 0.8
    sizes = table.loc[SIZE]
    assert (
        np.log(sizes["high"] / sizes["low"])
        < 0.6 * np.log(sizes["prior_high"] / sizes["prior_low"])
    ).all()
