"""Assessments are read as people save them, or refused with the cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import mixfish as mf

YEARLY = pd.DataFrame(
    {
        "stock": "ling",
        "year": [2001, 2002, 2003],
        "ssb_t": [1500.5, 1400, 1300],
        "fbar": [0.25, 0.5, 0.75],
        "recruits_thousands": [70, 80, 90],
        "recruit_age": 1,
        "catch_t": [300, 400, 500],
    }
)
AT_AGE = pd.DataFrame(
    [
        (year, age, (year - 1990) * 100 / age, age / 4, 0.25, age / 8, (age - 1) / 2)
        for year in (2001, 2002, 2003)
        for age in (1, 2, 3)
    ],
    columns=["year", "age", "numbers_thousands", "weight_kg", "M", "F", "maturity"],
)


def make_sag(**changes):
    """Rows with the columns of a Stock Assessment Graphs export. 2003 is a forecast."""
    columns = {
        "AssessmentKey": 11,
        "AssessmentYear": 2003,
        "FishStock": "lin.27.x",
        "Purpose": "Advice",
        "Year": [2001, 2002, 2003],
        "StockDescription": "Ling in areas 1. 2. and 3",
        "Low_Recruitment": 1,
        "Recruitment": [70, 80, 90],
        "UnitOfRecruitment": "thousands",
        "TBiomass": 9999,
        "StockSize": [1500, 1400, 1300],
        "High_StockSize": 8888,
        "StockSizeDescription": "SSB",
        "StockSizeUnits": "tonnes",
        "CatchesLadingsUnits": "tonnes",
        "Landings": [250, 300, None],
        "OfficialLandings": 7,
        "Catches": [300, 400, None],
        "Discards": [50, 100, None],
        "FishingPressure": [0.25, 0.5, None],
        "FishingPressureDescription": "F",
        "F_Landings": 0.01,
        "FMSY": 0.3,
        "RecruitmentAge": 1,
        "FAge": "3-6",
    }
    return pd.DataFrame(columns | changes)


def read(source, *arguments, **options):
    return mf.read_assessment(source, *arguments, **options).summary


def test_a_sag_export_is_read_in_kg_and_fish_and_its_forecast_has_no_catch():
    summary = read(make_sag())
    assert summary.loc[2002].tolist() == [1.4e6, 0.5, 8e4, 4e5]
    np.testing.assert_array_equal(summary.loc[2003], [1.3e6, np.nan, 9e4, np.nan])


def test_the_printed_summary_says_what_was_read_and_assumed():
    text = str(mf.read_assessment(make_sag()))
    for part in ("lin.27.x: 2001-2003", "at age 1", "key 11", "ages 3-6", "steepness", "1,400"):
        assert part in text


@pytest.mark.parametrize(
    ("changes", "column", "value"),
    [
        ({"UnitOfRecruitment": "NE6"}, "recruits", 7e7),
        ({"UnitOfRecruitment": "Millions"}, "recruits", 7e7),
        ({"StockSizeUnits": "kg"}, "stock_size", 1500),
        ({"CatchesLadingsUnits": "kt"}, "catch", 3e8),
        ({"Catches": None, "Discards": 1}, "catch", 251e3),
        ({"FishingPressureDescription": "F/Fmsy"}, "fbar", np.nan),
        ({"FishingPressureDescription": "Harvest rate"}, "fbar", np.nan),
    ],
)
def test_sag_columns_that_describe_others_are_obeyed(changes, column, value):
    np.testing.assert_equal(read(make_sag(**changes)).loc[2001, column], value)


def test_what_sag_leaves_blank_is_reported():
    with pytest.warns(UserWarning, match="taken as thousands"):
        assert read(make_sag(UnitOfRecruitment=None)).loc[2001, "recruits"] == 7e4
    with pytest.warns(UserWarning, match="in 2001, so the landings stand for the catch"):
        summary = read(make_sag(Catches=[None, 400, None], Discards=[None, 100, None]))
    assert summary["catch"].tolist()[:2] == [2.5e5, 4e5]


@pytest.mark.parametrize(
    ("description", "unit", "cause"),
    [
        ("B/Bmsy", None, "relative"),
        ("B_index", None, "relative"),
        ("Biomass index", "tonnes", "relative"),
        ("SSB", "ratio", "relative"),
        ("Abundance", "millions", "a number of fish"),
        ("SSB", None, "has no unit"),
        ("SSB", "bushels", "unknown unit 'bushels'"),
    ],
)
def test_a_stock_size_that_is_not_a_mass_is_refused(description, unit, cause):
    with pytest.raises(mf.InputError, match=cause):
        read(make_sag(StockSizeDescription=description, StockSizeUnits=unit))


def test_a_replaced_assessment_gives_way_unless_its_key_is_asked_for():
    both = pd.concat([make_sag(), make_sag(AssessmentKey=12, Purpose="Replaced", StockSize=5)])
    with pytest.warns(UserWarning, match=r"12 \(2003 Replaced\). 11 is read"):
        assert read(both).loc[2001, "stock_size"] == 1.5e6
    assert read(both, key=12).loc[2001, "stock_size"] == 5e3
    with pytest.raises(mf.InputError, match="no key '13'; it has 11, 12"):
        read(both, key=13)
    with pytest.raises(mf.InputError, match=r"key=, from 11 \(2003 Advice\), 12"):
        read(both.assign(Purpose="Advice"))


def test_a_stock_is_chosen_by_name_and_the_others_do_not_matter():
    other = make_sag(AssessmentKey=12, FishStock="usk.27.x", StockSize=-9, StockSizeUnits="ratio")
    both = pd.concat([other, make_sag()])
    assert read(both, "LIN.27.X").loc[2001, "stock_size"] == 1.5e6
    for stock in (None, "cod"):
        with pytest.raises(mf.InputError, match=r"usk.27.x, lin.27.x"):
            read(both, stock)


def test_a_table_at_age_is_summed_by_year():
    first = read(AT_AGE).loc[2001]
    caught = [f / (f + 0.25) * (1 - np.exp(-f - 0.25)) for f in (0.125, 0.25, 0.375)]
    assert first["stock_size"] == pytest.approx(275e3 * 1.5)
    assert first["recruits"] == 1.1e6
    assert first["catch"] == pytest.approx(275e3 * sum(caught))


@pytest.mark.parametrize(
    "headings",
    [
        ["Year", "AGE", "N ('000)", "Stock weight [kg]", "Natural mortality", "f", "Mat"],
        ["year", "age", "stock.n (thousands)", "stock.wt in kg", "m", "harvest", "mat"],
    ],
)
def test_the_usual_spellings_are_understood(headings):
    pd.testing.assert_frame_equal(read(AT_AGE.set_axis(headings, axis=1)), read(AT_AGE))


def test_units_come_from_headings_or_the_argument_and_are_never_guessed():
    grams = AT_AGE.assign(weight_kg=AT_AGE["weight_kg"] * 1000)
    pd.testing.assert_frame_equal(read(grams.rename(columns={"weight_kg": "Wt (g)"})), read(AT_AGE))
    bare = grams.rename(columns={"weight_kg": "weight"})
    pd.testing.assert_frame_equal(read(bare, units={"Weight": "g"}), read(AT_AGE))
    with pytest.raises(mf.InputError, match=r"'weight' has no unit.*units=\{'weight'"):
        read(bare)
    with pytest.raises(mf.InputError, match="no column 'wieght'; did you mean 'weight'"):
        read(bare, units={"wieght": "g"})


@pytest.mark.parametrize("table", [YEARLY, AT_AGE], ids=["yearly", "at age"])
@pytest.mark.parametrize("form", ["bom", "utf-16", "semicolons", "title", "xlsx"])
def test_a_file_as_people_save_it_reads_like_the_clean_one(table, form, tmp_path):
    path = tmp_path / ("ling.xlsx" if form == "xlsx" else "ling.csv")
    if form == "xlsx":
        table.to_excel(path, index=False)
    elif form == "semicolons":
        table.to_csv(path, index=False, sep=";", decimal=",")
    elif form == "title":
        path.write_text("Ling, final run\n\n" + table.to_csv(index=False) + "\n,,\n")
    else:
        table.to_csv(path, index=False, encoding="utf-8-sig" if form == "bom" else form)
    pd.testing.assert_frame_equal(read(path), read(table))
    assert mf.read_assessment(path).name == "ling"


def test_a_doubtful_decimal_mark_is_asked_for(tmp_path):
    (path := tmp_path / "ling.csv").write_text('year,ssb_t\n2001,"1,500"\n2002,"1,400"\n')
    with pytest.raises(mf.InputError, match="decimal="):
        read(path)
    assert [read(path, decimal=mark).iat[0, 0] for mark in ".,"] == [1.5e6, 1.5e3]


@seed(1)
@settings(max_examples=15, deadline=None)
@given(st.permutations(list(AT_AGE.index)), st.permutations(list(AT_AGE)))
def test_the_order_of_rows_and_columns_does_not_matter(rows, columns):
    pd.testing.assert_frame_equal(read(AT_AGE.loc[rows, columns]), read(AT_AGE))


def test_a_plus_group_may_have_its_sign():
    marked = AT_AGE.assign(age=AT_AGE["age"].astype(str).replace("3", "3+"))
    pd.testing.assert_frame_equal(read(marked), read(AT_AGE))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (YEARLY.drop(index=1), "no row for year 2002"),
        (YEARLY.iloc[:0], "no rows"),
        (YEARLY.iloc[:1], "should have 2 to 500 years"),
        (YEARLY.assign(year=[2001, 2002, 2002]), "line 4: year = '2002' gives year 2002 again"),
        (YEARLY.assign(year=[2001, 2001.5, 2002]), "'2001.5' should be a whole number"),
        (YEARLY.assign(catch_t=[1, -9, 1]), "line 3: catch_t = '-9' should be a number of 0"),
        (YEARLY.assign(recruit_age=[1, 1, 2]), "recruit_age = '2' should be '1'"),
        (YEARLY.assign(recruit_age=0.5), "whole number of years"),
        (YEARLY.assign(stock=["ling", None, "ling"]), "line 3: stock = '' should name a stock"),
        (YEARLY.assign(SSB=1), "'ssb_t' and 'SSB' both hold the stock size"),
        (YEARLY.rename(columns={"ssb_t": "B/Bmsy"}), "'B/Bmsy', which is relative"),
        (YEARLY.drop(columns="ssb_t"), "needs a column such as ssb_t"),
        (AT_AGE.drop(index=4), "no row for year 2002 and age 2"),
        (AT_AGE[AT_AGE["age"] != 2], "no row for year 2001 and age 2"),
        (AT_AGE.drop(columns="weight_kg"), "needs columns such as numbers_thousands and weight_kg"),
        (AT_AGE.assign(maturity=50), "maturity = '50' should be a number from 0 to 1"),
        (AT_AGE.assign(M=[None] + [0.2] * 8), "line 2: M = '' should be a number"),
        (AT_AGE.assign(weight_kg=[1, 0, 2] * 3), "no weight above 0 at age 2"),
        ([1, 2], "should be a DataFrame or a CSV file"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, message):
    with pytest.raises(mf.InputError, match=message):
        read(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (YEARLY.assign(sex="F"), "sex are not used"),
        (make_sag(StockSizeDescription="Female SSB"), "males are missing"),
        (AT_AGE.assign(catch_millions=100), "times what the numbers at age and F imply"),
        (AT_AGE.assign(numbers_thousands=[9, 5, 2] * 3), "the same in every year"),
        (AT_AGE.assign(weight_kg=[0, *AT_AGE["weight_kg"][1:]]), "in 2001 take the mean"),
    ],
)
def test_doubtful_parts_of_a_table_are_reported(table, message):
    with pytest.warns(UserWarning, match=message):
        read(table)


def test_total_biomass_serves_where_there_is_no_ssb():
    stock = mf.read_assessment(YEARLY.rename(columns={"ssb_t": "Biomass (kt)"}))
    assert stock.summary.loc[2002, "stock_size"] == 1.4e9
    assert "total biomass" in str(stock)


def test_first_age_may_not_contradict_the_table():
    with pytest.raises(mf.InputError, match="are of age 1"):
        read(YEARLY, first_age=0)


@pytest.mark.reference
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_stock_of_a_real_sag_export_is_read_or_refused(reference):
    path = reference / "formats" / "ices_sag_2025.csv"
    rows = pd.read_csv(path).set_index(["AssessmentKey", "Year"])
    keys = {"ank.27.78abd": 17653, "meg.27.7b-k8abd": 17377, "hke.27.3a46-8abd": 17380}
    for stock, key in keys.items():
        own = rows.loc[key].assign(Catches=lambda own: own["Catches"].fillna(own["Landings"]))
        own = own[["StockSize", "FishingPressure", "Recruitment", "Catches"]] * [1e3, 1, 1e3, 1e3]
        np.testing.assert_allclose(read(path, stock), own)
    for stock in ("gfb.27.nea", "nep.fu.25"):
        with pytest.raises(mf.InputError, match="which is relative"):
            read(path, stock)
