"""DATRAS's traps, on made-up rows."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixfish as mf
from tests.mixfish.observations.rows import COD, HADDOCK, KEY, LING, as_text, hh, hl

HAULS, LENGTHS = [hh(1), hh(2)], [hl(1), hl(2, HADDOCK, CatCatchWgt=2250)]
AGES = [{"RecordType": "CA", **KEY, "SpecCodeType": "W", "SpecCode": COD, "IndWgt": 1200}]


def read(hauls, lengths, species="cod"):
    """Every haul also catches a crab, so that none is without records."""
    crabs = [hl(species=107276) | {key: haul[key] for key in KEY} for haul in hauls]
    return mf.read_hauls([pd.DataFrame(hauls), pd.DataFrame([*lengths, *crabs])], species)


def save(folder, text, name="exchange.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.fixture
def clean(tmp_path):
    return mf.read_hauls(save(tmp_path, as_text(HAULS, LENGTHS), "clean.csv"))


def test_a_haul_has_one_row_with_zeros_filled_in(clean):
    assert clean.iloc[0].to_dict() == {
        **{"haul_id": "TEST:2015:1:NO:58XX:GOV:7:1", "survey": "TEST", "gear": "GOV"},
        **{"year": 2015, "quarter": 1, "month": 2, "lon": 2.5, "lat": 57.25, "depth_m": 80},
        **{"duration_h": 0.5, "swept_km2": 0.06, "swept_modelled": False},
        **{"gadus_morhua_kg": 2.4, "gadus_morhua_number": 2},
        **{"melanogrammus_aeglefinus_kg": 0, "melanogrammus_aeglefinus_number": 0},
    }


@pytest.mark.parametrize(
    "text",
    [
        as_text(AGES, HAULS, LENGTHS),
        as_text(LENGTHS, AGES, HAULS),
        as_text(HAULS, LENGTHS).replace("-9", "NA"),
        as_text(HAULS, LENGTHS).replace("-9", "-9.0000"),
        as_text(HAULS, LENGTHS).replace("Month", "month").replace("LngtClass", "LngtClas"),
        as_text(HAULS, LENGTHS).replace("Ship", "Platform").replace("RecordType", "RecordHeader"),
        as_text(HAULS, LENGTHS, sep=";", decimal=","),
        as_text(HAULS, LENGTHS, index=True, quoting=2),
        as_text(HAULS) + as_text(LENGTHS).replace(",7,", ",007,"),
        "Our survey, 2015\n\n" + as_text(HAULS, LENGTHS).replace("\r\n", "\n\n"),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_exchange_file_reads_however_it_was_saved(tmp_path, clean, text, encoding):
    assert mf.read_hauls(save(tmp_path, text, encoding=encoding)).equals(clean)


def test_records_may_come_apart_zipped_or_in_sheets(tmp_path, clean):
    apart = [save(tmp_path, as_text(LENGTHS), "hl.csv"), save(tmp_path, as_text(HAULS), "hh.csv")]
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("Exchange Data.csv", as_text(HAULS, LENGTHS))
        archive.writestr("Disclaimer_Exchange Data.txt", "Please acknowledge the source")
        archive.writestr("__MACOSX/._Exchange Data.csv", b"\0\5")
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        pd.DataFrame(HAULS).to_excel(book, sheet_name="HH", index=False)
        pd.DataFrame(LENGTHS).to_excel(book, sheet_name="HL", index=False)
    for source in (apart, tmp_path / "all.zip", tmp_path / "all.xlsx"):
        assert mf.read_hauls(source).equals(clean)


def test_overlapping_downloads_count_once(tmp_path, clean):
    again = save(tmp_path, as_text(HAULS[:1], LENGTHS[:1]))
    with pytest.warns(UserWarning, match="1 haul.* in more than one table"):
        assert mf.read_hauls([tmp_path / "clean.csv", again]).equals(clean)


@pytest.mark.parametrize("field", list(KEY))
def test_every_part_of_the_key_tells_hauls_apart(field):
    other = {field: 2016 if field == "Year" else 3}
    assert read([hh(), hh(**other)], [hl(**other)])["cod_kg"].tolist() == [0, 2.4]


def test_a_file_without_a_survey_column_joins_one_with_it():
    hauls = mf.read_hauls(
        [pd.DataFrame(HAULS), pd.DataFrame(LENGTHS).drop(columns="Survey")], "cod"
    )
    assert hauls["cod_kg"].tolist() == [2.4, 0]


def test_invalid_and_partly_recorded_hauls_are_left_out():
    hauls = [hh(1), hh(2, HaulVal="I"), hh(3, StdSpecRecCode=2)]
    with pytest.warns(UserWarning, match="1 with HaulVal = I, 1 with StdSpecRecCode = 2"):
        assert len(read(hauls, [hl(1), hl(2)])) == 1


def test_an_invalid_species_record_is_neither_a_catch_nor_a_zero():
    lengths = [hl(1, SpecVal=0), hl(2), hl(2, SpecVal=7, CatIdentifier=2, CatCatchWgt=3000)]
    lengths.append(hl(3, SpecVal=7, HLNoAtLngt=-9, LngtClass=-9, TotalNo=5))
    with pytest.warns(UserWarning, match="NaN, not 0: cod in 1"):
        hauls = read([hh(1), hh(2), hh(3)], lengths)
    np.testing.assert_equal(hauls["cod_kg"].to_numpy(), [np.nan, 2.4, 2.4])
    np.testing.assert_equal(hauls["cod_number"].to_numpy(), [np.nan, 2, 5])


@settings(max_examples=15)
@given(
    st.lists(st.integers(1, 50), min_size=1, max_size=6),
    st.sampled_from([1, 2.5, 2048]),
    st.sampled_from("RSC"),
    st.integers(15, 60),
)
def test_numbers_are_raised_and_a_weight_counts_once(counts, raising, data_type, minutes):
    number = sum(counts) * raising
    shared = {"SubFactor": raising, "TotalNo": number, "CatCatchWgt": 1200 * number}
    lengths = [hl(LngtClass=47 + n, HLNoAtLngt=count, **shared) for n, count in enumerate(counts)]
    haul = read([hh(DataType=data_type, HaulDur=minutes)], lengths).iloc[0]
    in_haul = number * minutes / 60 if data_type == "C" else number
    assert [haul["cod_number"], haul["cod_kg"]] == pytest.approx([in_haul, 1.2 * in_haul])


def test_one_survey_may_mix_catches_per_hour_and_per_haul():
    hauls = read([hh(1, DataType="C"), hh(2)], [hl(1), hl(2)])
    assert hauls["cod_kg"].tolist() == [1.2, 2.4]


def test_sexes_and_categories_add_up():
    lengths = [hl(Sex="F"), hl(Sex="M", CatCatchWgt=2300), hl(CatIdentifier=2, CatCatchWgt=2500)]
    assert read([hh()], lengths)["cod_kg"][0] == pytest.approx(7.2)


@pytest.mark.parametrize("others", [0, 5])
def test_a_species_weight_written_against_each_sex_counts_once(others):
    lengths = [hl(0, Sex=sex, CatCatchWgt=4800) for sex in "FM"]
    with pytest.warns(UserWarning, match="counts once: gadus_morhua in 1"):
        hauls = read(
            [hh(n) for n in range(others + 1)], lengths + [hl(n + 1) for n in range(others)]
        )
    assert (hauls["cod_kg"][0], hauls["cod_number"][0]) == (4.8, 4)


@pytest.mark.parametrize(("others", "sample"), [(0, 2400), (5, -9)])
def test_sexes_that_weigh_the_same_by_chance_both_count(others, sample):
    lengths = [hl(0, Sex=sex, SubWgt=sample) for sex in "FM"] + [hl(n + 1) for n in range(others)]
    assert read([hh(n) for n in range(others + 1)], lengths)["cod_kg"][0] == 4.8


def test_the_parts_of_a_type_p_category_share_its_weight():
    lengths = [hl(CatIdentifier=n, CatCatchWgt=9600, SubWgt=4800, SubFactor=2) for n in (11, 12)]
    with pytest.warns(UserWarning, match="counts once"):
        assert read([hh(DataType="P")], lengths)["cod_kg"][0] == 9.6


@pytest.mark.parametrize("grams", [-9, 0, 2, 24])
def test_a_missing_weight_or_one_in_another_unit_is_not_a_zero(grams):
    with pytest.warns(UserWarning, match="NaN, not 0"):
        haul = read([hh()], [hl(CatCatchWgt=grams)]).iloc[0]
    assert np.isnan(haul["cod_kg"])
    assert haul["cod_number"] == 2


def test_a_weight_that_changes_between_lengths_is_not_trusted():
    with pytest.warns(UserWarning, match="NaN, not 0"):
        assert read([hh()], [hl(), hl(LngtClass=50, CatCatchWgt=2500)])["cod_kg"].isna().all()


@pytest.mark.parametrize("grams", [-9, 240_000])
@pytest.mark.parametrize(
    ("code", "length", "cm"), [("1", 24, 24.5), ("0", 240, 24.25), (".", 240, 24.05)]
)
def test_with_enough_weighed_catches_a_weight_comes_from_lengths(grams, code, length, cm):
    lengths = [hl(0, CatCatchWgt=grams, LngtCode=code, LngtClass=length)]
    with pytest.warns(UserWarning, match="estimated from the lengths: gadus_morhua in 1"):
        hauls = read([hh(n) for n in range(6)], lengths + [hl(n) for n in range(1, 6)])
    assert hauls["cod_kg"][0] == pytest.approx(2.4 * (cm / 49.5) ** 3)


@pytest.mark.parametrize("name", ["Cod", "Gadus morhua", COD, "164712"])
def test_a_common_species_is_found_under_either_code(name):
    lengths = [hl(1), hl(2, 164712, SpecCodeType="T")]
    assert read(HAULS, lengths, name).filter(regex="_kg").iloc[:, 0].tolist() == [2.4, 2.4]


def test_an_old_file_with_other_codes_gives_no_false_zeros():
    old = {"Year": 1999, "SpecCodeType": "T"}
    source = [
        pd.DataFrame([hh(), hh(Year=1999)]),
        pd.DataFrame([hl(1, LING), hl(1, 164760, **old)]),
    ]
    with pytest.warns(UserWarning, match="NaN, not 0"):
        np.testing.assert_equal(mf.read_hauls(source, LING).iloc[:, -2].to_numpy(), [2.4, np.nan])
    assert mf.read_hauls(source, {"ling": [LING, 164760]})["ling_kg"].tolist() == [2.4, 2.4]


def test_a_number_that_is_two_species_is_refused():
    with pytest.raises(mf.InputError, match="both an AphiaID and a TSN"):
        read(HAULS, [hl(1, 150000), hl(2, 150000, SpecCodeType="T")], 150000)


def test_an_absent_species_gets_a_list_of_those_present():
    lengths = [hl(1), hl(2, LING, ScientificName_WoRMS="Molva molva")]
    with pytest.raises(mf.InputError, match=r"no species 'sole'.* gadus_morhua, molva_molva"):
        read(HAULS, lengths, "sole")


def test_hauls_without_lengths_are_empty_only_if_their_cruise_has_some():
    source = [pd.DataFrame([hh(1), hh(2), hh(3, Year=2016)]), pd.DataFrame([hl(1), hl(9)])]
    with pytest.warns(UserWarning, match="count as empty|have no HH record|NaN, not 0") as notes:
        np.testing.assert_equal(mf.read_hauls(source, "cod")["cod_kg"].to_numpy(), [2.4, 0, np.nan])
    assert len(notes) == 3


def test_nine_degrees_west_is_a_place_and_not_a_gap():
    hauls = [hh(1, ShootLong=-9, HaulLong=-9.04), hh(2, ShootLong=-9), hh(3, ShootLat=-9)]
    with pytest.warns(UserWarning, match="2 haul.* have no position"):
        assert read(hauls, [hl(1)])["lon"].tolist() == [-9]


@pytest.mark.parametrize(
    ("changes", "swept", "modelled"),
    [
        ({"WingSpread": -9, "Depth": 100}, 3 * (4 + 3 * np.log(100)) / 1000, True),
        ({"WingSpread": 190, "Depth": 100}, 3 * (4 + 3 * np.log(100)) / 1000, True),
        ({"WingSpread": -9, "Depth": 3000}, 3 * (4 + 3 * np.log(240)) / 1000, True),
        ({"WingSpread": -9, "DoorSpread": 88}, 0.066, True),
        ({"Distance": -9, "GroundSpeed": 4}, 2 * 1.852 * 0.02, True),
        ({"Distance": 3, "HaulDur": 15}, 0.03, True),
        ({"WingSpread": -9, "Gear": "BT4A"}, 0.012, False),
        ({"WingSpread": -9, "Gear": "BT4A", "GearEx": "DB"}, 0.024, False),
        ({"WingSpread": -9, "Gear": "TVL"}, np.nan, False),
    ],
)
def test_a_missing_swept_area_is_modelled_from_the_same_gear(changes, swept, modelled):
    wings = {depth: 4 + 3 * np.log(depth) for depth in range(20, 260, 20)}
    others = [hh(d, Depth=d, WingSpread=w, DoorSpread=4 * w) for d, w in wings.items()]
    haul = read([hh(**changes), *others], [hl(20)]).iloc[0]
    assert haul["swept_km2"] == pytest.approx(swept, nan_ok=True)
    assert haul["swept_modelled"] == modelled


def test_hh_records_alone_give_the_hauls(clean):
    with pytest.warns(UserWarning, match="give the HL records too"):
        assert mf.read_hauls(pd.DataFrame(HAULS)).equals(clean.iloc[:, :12])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_text(HAULS), "give the HL records too"),
        (as_text(LENGTHS), "has no HH records"),
        (as_text(HAULS, [hl(Country="NOR")]), "no HL record belongs to an HH record"),
        (as_text([hh(HaulVal="I")], LENGTHS), "no valid haul"),
        (as_text([hh(), hh(ShootLat=58)], LENGTHS), r"line 3: .* lat = 58, but 57.25"),
        (as_text(HAULS, [hl(SubFactor="x")]), "line 5: SubFactor = 'x'"),
        (as_text(HAULS, LENGTHS)[:-9], "line 6: .* is it cut off"),
        (as_text(HAULS, LENGTHS).replace("SubFactor", "F"), r"lacks the column\(s\) SubFactor"),
        (as_text([KEY | {"ShootLat": 57, "CPUE_number_per_hour": 4}]), "CPUE product.*Exchange"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(mf.InputError, match=message):
        mf.read_hauls(save(tmp_path, text), "cod")
