import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf
from mixfish.gears.strathe2e import fleet_vector
from tests.support import GEAR, command

CASES = ["1970-1999", "2003-2013", "2003-2013_perturbed_A"]
DEMO = mf.gears.demo()
STOCKS = pd.DataFrame(
    [
        (zone, guild.name, 1.0 + j)
        for zone in ("inshore", "offshore")
        for j, guild in enumerate(DEMO.guilds)
    ],
    columns=["zone", "guild", "mass"],
)


def read(path):
    return pd.read_csv(path)


@pytest.fixture
def north_sea(reference, tmp_path):
    return shutil.copytree(reference / "gears/inputs/2003-2013", tmp_path / "model")


def rewrite(folder, keyword, change):
    (path,) = folder.glob(f"Param/{keyword}*")
    change(read(path)).to_csv(path, index=False)


@pytest.mark.reference
@pytest.mark.parametrize("case", CASES)
def test_the_command_writes_every_reference_table(reference, tmp_path, case):
    expected, options = reference / "gears/expected" / case, []
    if case == CASES[2]:
        for _, gear, value in read(expected.parent / "multipliers.csv").itertuples(index=False):
            options += ["--set", f"gears.{gear}.multiplier={value}"]
    else:
        options = ["--totals", expected / "disaggregation_totals.csv"]
    done = command("gears", reference / "gears/inputs" / case[:9], "--out", tmp_path, *options)
    assert done.code == 0, done.err
    files = [path for path in expected.iterdir() if "totals" not in path.name]
    assert len(files) >= 12
    for path in files:
        ours = read(tmp_path / path.name)
        pd.testing.assert_frame_equal(ours, read(path), rtol=1e-12, atol=0, check_dtype=False)


@pytest.mark.reference
@pytest.mark.parametrize("case", CASES[:2])
def test_calibration_gives_the_reference_scales(reference, case):
    model = mf.gears.load(reference / "gears/inputs" / case).calibrated()
    expected = read(reference / "gears/expected" / case / "calibrated_beta.csv")["value"]
    np.testing.assert_allclose([g.harvest_scale for g in model.guilds], expected, rtol=1e-12)


def two_zone_model(rows):
    """One gear in each zone, so that the zones' and the domain's rates are those of the rows."""
    near, far = rows.itertuples()
    gap = near.D_zone - far.D_zone
    weights = (
        [(near.D_domain - far.D_zone) / gap, (near.D_zone - near.D_domain) / gap] if gap else [1, 1]
    )
    areas = np.array(weights) / rows.HR_zone.to_numpy()
    gears = [
        mf.gears.GearType(
            name=row.zone,
            activity=weight / areas.sum(),
            distribution={row.zone: 1},
            power={"DF": 1},
            discard_rate={"DF": row.D_zone},
            gutting_rate={"DF": row.Y_zone},
        )
        for row, weight in zip((near, far), weights, strict=True)
    ]
    return mf.gears.GearModel(
        gears=gears,
        guilds=[mf.gears.Guild(name="DF")],
        habitats=[
            mf.gears.Habitat(name=zone, zone=zone, area=area / areas.sum())
            for zone, area in zip(rows.zone, areas, strict=True)
        ],
        offal_share=near.v,
        demersal=mf.gears.Demersal(
            guild="DF",
            nonquota_a=near.a_n,
            nonquota_b=near.b_n,
            nonquota_undersize_a=near.a_uN,
            nonquota_undersize_b=near.b_uN,
            quota_undersize_a=near.a_uQ,
            quota_undersize_b=near.b_uQ,
            mass_scale=near.dfdp,
            harvest_switch=near.hr_switch,
            discard_switch=near.discard_switch,
        ),
    )


def corrected_rates(row):
    """The domain's (quota, non-quota) discard rates where the package's are defective."""
    abundance = row.M_domain / row.dfdp
    n, u_n, u_q = (
        a * np.exp(-b * abundance)
        for a, b in ((row.a_n, row.b_n), (row.a_uN, row.b_uN), (row.a_uQ, row.b_uQ))
    )
    if row.hr_switch and u_q > u_n and row.discard_switch == 0:
        return "A", (u_q - u_n, 0)
    u_n -= min(u_n, u_q) * row.hr_switch
    if row.discard_switch == 1 and (row.D_domain - n * u_n) / (1 - n) > 1:
        return "B", (1, (row.D_domain - (1 - n)) / n)
    return None, None


@pytest.mark.reference
def test_all_switch_pairs_match_the_reference_or_its_correction(reference):
    table, touched = read(reference / "gears/expected/demersal_switches.csv"), []
    for _, rows in table.groupby(["set", "hr_switch", "discard_switch", "M_domain"]):
        names = {"M_zone": "mass", "M_protected": "protected", "f_exploitable": "exploitable"}
        stocks = rows.rename(columns=names)[["zone", *names.values()]].assign(guild="DF")
        ours = two_zone_model(rows).catches(stocks)
        live, discards, offal = (
            rows[[f"{fate}_Q", f"{fate}_NQ"]].to_numpy()
            for fate in ("landed", "discarded", "offal")
        )
        defect, rates = corrected_rates(first := rows.iloc[0])
        touched.append(defect)
        if defect:
            catch = live + discards
            weights = rows.D_zone / first.D_domain
            discards = catch * np.minimum(1, np.outer(weights, rates))
            live = catch - discards
            offal = live * rows[["Y_zone"]].to_numpy() * first.v
        for found, wanted in (
            (ours.landings + ours.offal, live),
            (ours.discards, discards),
            (ours.offal, offal),
        ):
            np.testing.assert_allclose(found, wanted, rtol=1e-11, atol=1e-19)
    assert (len(touched), touched.count("A"), touched.count("B")) == (168, 3, 4)


@pytest.mark.reference
def test_an_idle_gear_is_as_good_as_absent(north_sea):
    model = mf.gears.load(north_sea)
    idle = model.replace({"gears.OT.activity": 0}).rates()
    absent = model.replace(gears=[gear for gear in model.gears if gear.name != "OT"]).rates()
    for name, values in idle.drop_sel(gear="OT").items():
        np.testing.assert_allclose(values, absent[name], rtol=1e-13)
    assert not idle.gear_effort_share.sel(gear="OT").any()
    assert idle.gear_discard_ratio.sel(gear="OT", guild="DF").all()


@pytest.mark.reference
@pytest.mark.parametrize("has_a_row", [True, False])
def test_a_ninth_habitat_joins_the_offshore_zone(north_sea, has_a_row):
    before = mf.gears.load(north_sea).rates()

    def with_ocean(table):
        table.loc[4:11, "Value"] *= 0.8
        ocean = pd.DataFrame({"Value": [0.2], "Description": ["deep ocean"]})
        return pd.concat([table[:12], ocean[: int(has_a_row)], table[12:]])

    rewrite(north_sea, "physical", with_ocean)
    rewrite(north_sea, "fishing_distribution", lambda table: table.assign(ocean=0.0))
    after = mf.gears.load(north_sea).rates()
    offshore = 0.750429748
    gain = after.harvest_ratio[:2, 0] / before.harvest_ratio[:2, 0]
    np.testing.assert_allclose(gain, [1 / 0.8, offshore / (0.8 * offshore + 0.2)], rtol=1e-7)
    np.testing.assert_array_equal(after.plough_depth_fraction, [*before.plough_depth_fraction, 0])


@pytest.mark.reference
def test_sediments_may_be_given_by_thickness_or_permeability(north_sea):
    def switch(row):
        return lambda table: table.assign(Value=table.Value.mask(table.index == row - 1, 1))

    rewrite(north_sea, "physical", switch(40))
    layers = [habitat.layer_thickness for habitat in mf.gears.load(north_sea).habitats]
    assert layers[1:3] == pytest.approx([0.1 + 0.5 * (np.log10(6800400 * 1.33e-13) + 6.5), 1.1])
    rewrite(north_sea, "physical", switch(54))
    layers = [habitat.layer_thickness for habitat in mf.gears.load(north_sea).habitats]
    assert layers == [0, 0.3, 0.3, 0.3, 0, 0.1, 0.1, 0.1]


@pytest.mark.reference
def test_a_folder_resaved_by_a_spreadsheet_reads_the_same(north_sea):
    before = mf.gears.load(north_sea)
    for path in north_sea.rglob("*.csv"):
        text = read(path).to_csv(index=False, sep=";", decimal=",")
        path.write_text(f"North Sea\n\n{text}\n", "utf-16")
    assert mf.gears.load(north_sea) == before


@pytest.mark.reference
@pytest.mark.parametrize(
    ("keyword", "change", "message"),
    [
        ("fishing_power", lambda t: t[:-1], "has 11 gears, and the activity file 12"),
        ("fishing_discards", lambda t: t.iloc[:, :-3], "has 7 columns .* needs 10"),
        ("fishing_discards", lambda t: t.assign(Discardrate_DF=30), r"discard_rate\.DF = 30"),
        ("fishing_fleet", lambda t: t[:9], "has 9 rows of values, and needs 22"),
        ("fishing_distribution", lambda t: t.assign(Habitat_s0=0.5), "PTS: its distribution adds"),
        ("physical", lambda t: t.drop(index=20), "row 40 .* should be a switch"),
    ],
)
def test_a_damaged_folder_is_explained(north_sea, keyword, change, message):
    rewrite(north_sea, keyword, change)
    with pytest.raises(mf.InputError, match=message):
        mf.gears.load(north_sea)


@given(st.integers(0, 1), st.integers(0, 3), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_all_that_is_not_landed_returns_to_the_seabed(harvest, discard, nonquota, small, rate):
    model = DEMO.replace(
        {
            "demersal.harvest_switch": harvest,
            "demersal.discard_switch": discard,
            "demersal.nonquota_a": nonquota,
            "demersal.quota_undersize_a": small,
            "gears.*.discard_rate.roundfish": round(rate, 3),
            "guilds.roundfish.offal_share": round(small, 3),
        }
    )
    flows = model.catches(STOCKS)
    np.testing.assert_allclose(flows.landings + flows.offal + flows.discards, flows.catch)
    for fate in ("discards", "offal"):
        returned = flows[f"seabed_{fate}"].groupby("habitat_zone").sum()
        np.testing.assert_allclose(returned, flows[fate], atol=1e-18)
    killed = flows.benthos_killed.groupby("habitat_zone").sum().sel({"class": "shellfish"})
    np.testing.assert_allclose(killed, 4 * model.rates().benthos_damage[:2, 3])
    if discard == 1:  # the same rate in every gear and zone, so no cap binds
        roundfish = flows.sel({"class": ["roundfishQ", "roundfishNQ"]}).sum()
        assert roundfish.discards / roundfish.catch == pytest.approx(round(rate, 3), abs=1e-8)


def test_a_split_gives_each_gear_its_own_rates():
    model = DEMO.replace(demersal=None)
    flows = model.catches(STOCKS).drop_dims("habitat").to_dataframe()
    totals = pd.DataFrame({"landed": flows.landings + flows.offal, "discarded": flows.discards})
    parts = model.split(totals)
    np.testing.assert_allclose(parts.offal.sum("gear").to_series(), flows.offal)
    beam = parts.sel({"gear": "beam trawl", "class": "flatfish"})
    np.testing.assert_allclose(beam.discarded / (beam.landed + beam.discarded), 0.5)
    gutted = parts.offal.sel({"class": "flatfish", "zone": "offshore"})
    effort = model.rates().effort.sel(guild="flatfish", zone="offshore")
    assert gutted[0] / gutted[1] == pytest.approx(float(effort[0] * 0.5 / (effort[1] * 0.9)))


@pytest.mark.parametrize("share", [0, 0.25])
def test_a_guild_loses_its_own_share_and_the_others_the_models(share):
    model = DEMO.replace({"guilds.roundfish.offal_share": share})
    usual, flows = DEMO.catches(STOCKS), model.catches(STOCKS)
    gain = [1, share / 0.1, share / 0.1, 1, 1]  # both classes of roundfish
    np.testing.assert_allclose(flows.offal, usual.offal * gain)
    np.testing.assert_allclose(flows.landings + flows.offal, usual.landings + usual.offal)
    totals = (flows.landings + flows.offal).to_dataframe("landed").assign(discarded=0)
    np.testing.assert_allclose(model.split(totals).offal.sum("gear"), flows.offal)


def test_an_offal_share_that_cannot_act_is_reported():
    with pytest.warns(UserWarning, match="herring.offal_share cannot act"):
        DEMO.replace({"guilds.herring.offal_share": 0.2}).catches(STOCKS)


@pytest.mark.reference
def test_the_fleet_vector_implies_each_guilds_offal(north_sea):
    model = mf.gears.load(north_sea).replace({"guilds.DF.offal_share": 0.3})
    vector = fleet_vector(model).value.to_numpy()
    shares = [0.3 if guild.name == "DF" else model.offal_share for guild in model.guilds]
    lost = model.rates().offal_rate[:2] * shares
    assert (lost > 0).any("zone").sum() > 1
    np.testing.assert_allclose(vector[47:67].reshape(10, 2).T * vector[241], lost, rtol=1e-12)


def test_tables_of_version_1_share_one_offal_share_and_save_as_version_2(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "released/v1/gears", tmp_path / "old")
    old = mf.gears.load(folder).replace(offal_share=0.2)
    np.testing.assert_allclose(old.catches(STOCKS).offal, 2 * DEMO.catches(STOCKS).offal)
    model = old.replace({"guilds.flatfish.offal_share": 0, "guilds.roundfish.offal_share": 0.15})
    model.save(folder, overwrite=True)
    assert "format_version,2" in (folder / "settings.csv").read_text("utf-8")
    assert [g.offal_share for g in mf.gears.load(folder).guilds] == [None, 0.15, 0, None]


def test_calibration_from_catches_gives_them_back():
    catches = {"otter trawl": {"flatfish": 0.002}, "pots": {"flatfish": 0.001}}
    model = DEMO.calibrated(catches=catches, stocks={"flatfish": 4})
    assert model.guilds[2].harvest_scale == pytest.approx(1 / 4)
    rates = model.rates().sel(zone="domain", guild="flatfish")
    np.testing.assert_allclose(
        4 * rates.harvest_ratio * rates.gear_effort_share, [0.002, 0, 0, 0.001]
    )
    with pytest.raises(mf.InputError, match="no active gear has any power"):
        model.replace({"gears.*.activity": 0}).calibrated()


@pytest.mark.parametrize(
    "change",
    [
        *({f"gears.pots.{name}": 3} for name in ("activity", "multiplier", "abrasion_rate")),
        *(
            {f"gears.pots.{name}.shellfish": 0.9}
            for name in ("power", "discard_rate", "gutting_rate")
        ),
        {"gears.pots.distribution": {"shelf mud": 1}},
        *({f"guilds.herring.{name}": 0.5} for name in ("harvest_scale", "multiplier", "depletion")),
        {"habitats.reef.area": 0.1, "habitats.bay sand.area": 0.15},
        {"habitats.reef.zone": "offshore"},
        {"habitats.reef.layer_thickness": 1},
        {"offal_share": 0.2},
        {"guilds.flatfish.offal_share": 0.2},
        {"penetration_depth": 0.2},
        *({f"demersal.{name}": 1} for name in list(mf.gears.Demersal.model_fields)[1:7]),
        {"demersal.mass_scale": 2},
        {"demersal.harvest_switch": 1},
        {"demersal.discard_switch": 2},
    ],
    ids=str,
)
def test_every_input_changes_the_output(change):
    other = DEMO.replace(change)
    assert not (
        other.rates().equals(DEMO.rates()) and other.catches(STOCKS).equals(DEMO.catches(STOCKS))
    )


def test_labelled_tables_round_trip_in_any_order(tmp_path):
    DEMO.save(tmp_path / "tables")
    rewrite = read(tmp_path / "tables/power.csv").iloc[::-1, ::-1].rename(columns=str.upper)
    rewrite.to_csv(tmp_path / "tables/power.csv", sep=";", decimal=",", index=False)
    assert mf.gears.load(tmp_path / "tables").rates().identical(DEMO.rates())
    frames = {path.stem: read(path) for path in (tmp_path / "tables").iterdir()} | {
        "power": rewrite
    }
    assert mf.gears.from_tables(**frames).catches(STOCKS).identical(DEMO.catches(STOCKS))
    frames["power"] = rewrite.rename(columns={"HERRING": "hering"})
    with pytest.raises(mf.InputError, match="unknown column 'hering'; did you mean 'herring'"):
        mf.gears.from_tables(**frames)


@pytest.mark.parametrize(
    ("stocks", "message"),
    [
        (STOCKS.replace("inshore", "inshor"), "line 2: zone = 'inshor' is unknown; did you mean"),
        (pd.concat([STOCKS, STOCKS[:1]]), "repeats line 2"),
        (STOCKS.assign(mass=-1), "should be 0 or more"),
        (STOCKS.assign(protect=1), "did you mean 'protected'"),
    ],
)
def test_bad_stocks_are_explained(stocks, message):
    with pytest.raises(mf.InputError, match=message):
        DEMO.catches(stocks)


def test_the_command_keeps_earlier_results_and_its_inputs_run_again(tmp_path):
    assert command("gears", "demo", "--out", tmp_path / "a").code == 0
    assert "--overwrite" in command("gears", "demo", "--out", tmp_path / "a").err
    assert command("gears", tmp_path / "a/inputs", "--out", tmp_path / "b").code == 0
    assert read(tmp_path / "a/abrasion.csv").equals(read(tmp_path / "b/abrasion.csv"))
    assert "has neither" in command("gears", tmp_path, "--out", tmp_path / "c").err


@pytest.mark.parametrize("km", [None, 5])
def test_fed_from_a_run_with_even_fish_it_gives_the_runs_harvest_and_abrasion(small, km):
    area = (km or 1) ** 2
    even = {
        "populations.*.habitat": np.ones((10, 14)),
        "populations.*.start.cell": None,
        "populations.*.spawning": None,
        "populations.*.tolerance": None,
        "populations.*.movement_decay": 1e-9,
        "populations.cod.recruitment.cell_sd": 0,
        "fleets.*.catchability": {"cod": 2e-6 * area, "sole": 1e-6 * area},  # the fish stay even
        "fleets.*.gear": GEAR.model_copy(update={"swept_area": 0.05 * area}),
        "fleets.beam.gear.discard_rate.cod": 0.9,
    }
    result = mf.run(
        small.replace(even | {"grid.cell_km": km}, units="km" if km else "cells", years=2)
    )
    west = np.indices((10, 14))[1] < 5
    model = mf.gears.from_result(
        result, habitats={"west": west, "east": ~west}, zones={"west": "in"}
    )
    rates = model.rates()
    days = result.daily.query("year == 2")
    harvest = (days.catch / days.biomass).groupby(days.population).mean()
    np.testing.assert_allclose(rates.harvest_ratio[-1, :2], harvest, rtol=1e-4)
    passes = result.read_seabed(2).abrasion[0].to_numpy()
    np.testing.assert_allclose(364 * rates.abrasion, [passes[west].mean(), passes[~west].mean()])
    kg = result.read_logbook(2).groupby("day")[["discards_cod", "discards_sole"]].sum()
    biomass = days.pivot(index="day", columns="population", values="biomass").loc[kg.index]
    discarded = (kg.to_numpy() / biomass.to_numpy()).sum(axis=0) / 364
    np.testing.assert_allclose(rates.discard_rate[-1, :2], discarded / harvest, rtol=1e-4)


def test_calibrating_a_run_shows_that_vessels_find_the_fish(small_result):
    model = mf.gears.from_result(small_result)
    assert model.calibrated().guilds[0].harvest_scale > 1.2 * model.guilds[0].harvest_scale
    with pytest.raises(mf.InputError, match=r"cell \(0, 0\) is in 0 habitats"):
        mf.gears.from_result(small_result, habitats={"none": np.zeros((10, 14))})
