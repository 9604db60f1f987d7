"""A setting that cannot act is reported before the run, and a misplaced area is refused."""

import numpy as np
import pytest

import mixfish as mf
from tests.support import GEAR, SEALS, command, peninsula

COD, OTTER = "populations.cod", "fleets.otter"
BOX = {"kind": "fixed", "boxes": [(0, 3, 0, 3)]}
NO_SOLE = {"fleets.*.catchability.sole": 0}
EMPTY = np.zeros((10, 14), bool)
HOTSPOT = {"kind": "hotspot", "protect": "cod", "first_year": 2, "rolling_years": 1}
SEASON = {"weeks": [9], "boxes": [(0, 1, 0, 1)]}
SAILS = {f"{OTTER}.trips": mf.Trips(speed=1)}
CASES = [
    ({"closures": [BOX | {"first_year": 2002}]}, "first_year: year 2002 .* set start_year$"),
    ({"closures": [BOX | {"last_year": 2030}]}, "last_year: year 2030 .* set start_year"),
    ({"closures": [BOX | {"first_year": 4}]}, "the run has 3 years"),
    ({"quotas": [{"population": "cod", "total": {1: 9, 2003: 0}}]}, "quotas.cod.total: year 2003"),
    ({"closures": [BOX | {"first_year": 2013}], "start_year": 2010}, "covers 2010 to 2012"),
    ({"closures": [BOX | {"last_year": 2009}], "start_year": 2010}, "over before the start"),
    ({f"{COD}.recruitment.given": {2008: 5}, "start_year": 2010}, "given for 2008 .* not used"),
    ({f"{COD}.diffusion": 9, f"{COD}.start.decay": 2}, "start.decay is not used"),
    ({f"{COD}.diffusion": 9, f"{COD}.movement": "by_sea"}, "never crosses land"),
    ({f"{COD}.spawning.share": 0.5, f"{COD}.spawning.factor": 3}, "factor is not used"),
    (
        {f"{COD}.diffusion": 9, f"{COD}.range_contraction": True, f"{COD}.recruitment.maximum": 0},
        "range_contraction cannot act.*dies out",
    ),
    (
        {"units": "km", "grid.cell_km": 20, "populations.sole.diffusion": 900},
        "cod.movement_decay = 0.3 implies a diffusion of 867 km² .* only 60.3",
    ),
    ({"prices.cod": {1: 3, 2002: 0}}, "prices.cod: year 2002"),
    ({f"{OTTER}.effort": {1: 1, 2002: 0}}, "otter.effort: year 2002"),
    ({"record.maps": "2002"}, "record.maps .* keeps none"),
    ({"closures": [BOX | {"boxes": [(6, 6, 0, 6)]}]}, "wholly on land"),
    ({"closures": [BOX | {"cells": EMPTY, "boxes": [], "seasons": [SEASON]}]}, "area is empty"),
    ({"closures": [BOX | {"weeks": [1], "seasons": [SEASON]}]}, "outside the closure's weeks"),
    ({"closures": [BOX], "fleets": []}, "there are no fleets"),
    ({"closures": [HOTSPOT | {"survey": "survey"}]}, "survey is not used"),
    ({"closures": [HOTSPOT | {"resolution": 20}]}, "is in cells"),
    (
        NO_SOLE | {"closures": [mf.MoveOnRule(protect="sole", threshold=1, radius=1, days=1)]},
        "never triggered",
    ),
    ({f"{COD}.spawning": mf.Spawning(weeks=[9], cells=EMPTY)}, "grounds are empty"),
    ({f"{COD}.spawning.boxes": [(6, 6, 0, 6)]}, "are all on land"),
    ({f"{COD}.habitat": np.indices((10, 14))[1] > 8.0}, "have no habitat"),
    ({"populations.sole.start.moves": 3}, "without a cell"),
    ({f"{COD}.tolerance": None, "climate.warming": 0.1}, "no population has a thermal"),
    ({"climate.north_gradient": 0}, "same temperature"),
    ({f"{OTTER}.catchability": {}}, "catches nothing"),
    ({f"{OTTER}.port": (13, 9), "populations.*.habitat": 1 - np.eye(10, 14, 4)}, "in a lake"),
    ({f"{OTTER}.search.heading": "west"}, "herds vessels"),
    ({"surveys.survey": mf.Survey(lattice=(2, 2), days_per_week=5)}, "before a day of rest"),
    ({f"{OTTER}.search.gamma_rate": 3}, "gamma_rate cannot act"),
    ({f"{OTTER}.search": {"steps": "gamma", "levy_exponent": 2}}, "levy_exponent cannot act"),
    ({f"{OTTER}.learning": {"same_month": False, "last_trip": False}}, "nothing to exploit"),
    ({f"{OTTER}.learning.fallback_quantile": 0.9}, "above good_quantile"),
    (NO_SOLE | {f"{OTTER}.gear": GEAR}, "discard_rate.sole cannot act"),
    (NO_SOLE | {f"{OTTER}.prices.sole": 2}, "prices.sole cannot act"),
    ({f"{OTTER}.gear.discard_survival.cod": 0.5}, "without a discard_rate or quota"),
    ({f"{OTTER}.gear.offal_share": 0.5}, "without a gutting_rate"),
    ({f"{OTTER}.gear.depletion": 0.5}, "without a swept_area"),
    ({"benthos.recovery_rate": 2}, "benthos cannot change"),
    (NO_SOLE | {"quotas": [{"population": "sole", "total": 9}]}, "no fleet catches 'sole'"),
    ({"quotas": [{"population": "cod", "total": 9, "shares": {"beam": 1}}]}, "leaves out 'otter'"),
    (
        {f"{OTTER}.catchability.cod": 0}
        | {"quotas": [{"population": "cod", "total": 9, "shares": {"beam": 0.5, "otter": 0.5}}]},
        "shares.otter goes unused",
    ),
    (SAILS | {f"{OTTER}.fishing_days": 3}, "fishing_days is not used"),
    (SAILS | {f"{OTTER}.tows_per_day": 3}, "tow_hours sets the tows"),
    (SAILS | {f"{OTTER}.edges": "wrap"}, "must steam home"),
    (SAILS | {f"{OTTER}.effort": 2}, "cannot act above 1.4"),
    ({f"{OTTER}.trips": mf.Trips(speed=17)}, "is in cells an hour"),
    (
        {f"{OTTER}.trips": mf.Trips(speed=0.1), "populations.*.habitat": np.eye(10, 14, 8)}
        | {f"{COD}.spawning": None},
        "cannot reach any fish",
    ),
    ({f"{OTTER}.economics.stay_in_port": True, f"{OTTER}.fuel_cost": 0}, "hardly acts"),
    ({f"{OTTER}.economics.max_vessels": 2}, "below vessels"),
    ({f"{OTTER}.learning.friends": 3}, "friends cannot act above 2"),
    ({"surveys.survey.stations": [(1, 1)]}, "lattice is not used"),
    ({"predators": [SEALS], "predators.seals.preference": {}}, "eat nothing"),
]


@pytest.mark.parametrize(("changes", "message"), CASES, ids=[case[1] for case in CASES])
def test_it_is_reported_once_before_the_first_tow(changes, message):
    scenario = peninsula().replace(changes)
    with pytest.warns(UserWarning, match=message) as caught:
        mf.Model(scenario).advance()
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_runs_branches_studies_and_the_command_all_report(small, tmp_path):
    idle = small.replace({"prices.cod": {1: 3, 2002: 0}}, years=1)
    idle.save(tmp_path / "idle.toml")
    for call in (
        lambda: mf.run(idle),
        lambda: mf.Model(small).branch(idle),
        lambda: mf.run_experiment(mf.Study(scenario=idle, replicates=2), workers=1),
        lambda: command("run", tmp_path / "idle.toml"),
    ):
        with pytest.warns(UserWarning, match="year 2002") as caught:
            call()
        assert len(caught) == 1
    with pytest.warns(UserWarning, match="start cannot act in a branch"):
        mf.Model(small).branch(small.replace({f"{COD}.start.biomass": 1}))
    late = mf.Study(scenario=small, closures=[BOX | {"first_year": 3}], after=2)
    with pytest.warns(UserWarning, match="starts after year 2"):
        mf.run_experiment(late, workers=1)


def test_a_run_cut_short_on_purpose_and_a_climate_set_by_code_are_not(small, recwarn):
    mf.run(small.replace(closures=[BOX | {"first_year": 3}]), years=1)
    model = mf.Model(small.replace({"climate.north_gradient": 0}))
    model.replace_process("temperature", lambda model: None)
    model.step()
    assert not recwarn


@pytest.mark.parametrize(
    "place",
    [
        lambda mask: {"closures": [mf.FixedClosure(cells=mask)]},
        lambda mask: {"closures": [mf.FixedClosure(seasons=[mf.Season(weeks=[3], cells=mask)])]},
        lambda mask: {f"{COD}.spawning.cells": mask},
        lambda mask: {
            "surveys": [mf.StratifiedSurvey(strata=[mf.Stratum(name="a", stations=2, cells=mask)])]
        },
    ],
)
def test_a_mask_of_another_grid_is_refused(small, place):
    with pytest.raises(mf.InputError, match=r"shape \(5, 7\) was made on another grid"):
        small.replace(place(np.ones((5, 7), bool)))
    fitting = small.replace(place(~EMPTY)).replace(years=1)
    with pytest.raises(mf.InputError, match="another grid"):
        fitting.replace({"grid.width": 28})


def test_a_real_sea_is_not_stretched_or_swapped_in_silence(tmp_path):
    with pytest.raises(mf.InputError, match="cell_km = 10 would stretch"):
        peninsula().replace({"grid.cell_km": 10})
    with pytest.raises(mf.InputError, match="would stretch"):
        mf.Study(scenario=peninsula(), vary={"grid.cell_km": [10, 20]})
    with pytest.warns(UserWarning, match="old grid's cells.*fleets.beam.*populations.cod.spawning"):
        peninsula().replace(grid=mf.geo.grid(peninsula().grid.bounds, 10))
    peninsula().save(path := tmp_path / "sea.toml")
    path.write_text(path.read_text("utf-8").replace("cell_km = 20.0", "cell_km = 10.0"), "utf-8")
    with pytest.warns(UserWarning, match="stretch or cut the sea"):
        mf.Model(mf.load_scenario(path))
