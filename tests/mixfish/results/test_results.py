import json
import signal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mixfish as mf
from mixfish.results import folder as result_folder
from tests.support import assert_same


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_saved_and_streamed_results_equal_the_one_in_memory(tmp_path, small, small_result):
    small_result.save(tmp_path / "saved")
    mf.run(small, seed=3, out=tmp_path / "streamed", threads=2)
    for name in ("saved", "streamed"):
        loaded = mf.load_result(tmp_path / name)
        assert_same(loaded, small_result)
        assert (loaded.scenario, loaded.seed) == (small, 3)
        assert loaded.versions["numpy"] == np.__version__


def test_a_folder_opens_without_mixfish(tmp_path, small_result):
    small_result.save(tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "annual.csv"), small_result.annual)
    assert pd.read_parquet(tmp_path / "logbook").revenue.equals(small_result.logbook.revenue)
    maps = xr.load_dataarray(tmp_path / "maps" / "year-0002.nc")
    maps = maps.set_xindex("population_name").set_xindex("week")
    np.testing.assert_array_equal(
        maps.sel(population_name="sole", week=9), small_result.maps[1, 8, 1]
    )


@pytest.mark.parametrize("name", ["NA", "007", 'a, "b"; c', "../é/1,5"])
def test_names_stay_text(tmp_path, small, name):
    changes = {"populations.cod.name": name, "fleets": [], "prices": {}, "surveys.*.name": name}
    result = mf.run(small.replace(changes), years=7, out=tmp_path / "out")
    assert_same(loaded := mf.load_result(tmp_path / "out"), result)
    assert (
        loaded.annual.population[0] == loaded.daily.population[0] == loaded.survey.survey[0] == name
    )


def test_users_choose_what_is_recorded(tmp_path, small, small_result):
    record = mf.Recording(logbook=[1, 3], maps=False, effort="none", daily="last 1")
    result = mf.run(small.replace(record=record), seed=3, out=tmp_path)
    assert sorted(path.name for path in tmp_path.glob("[lme]*/*")) == [
        "year-0001.parquet",
        "year-0003.parquet",
    ]
    pd.testing.assert_frame_equal(result.logbook, small_result.read_logbook([1, 3]))
    pd.testing.assert_frame_equal(result.fleets, small_result.fleets)
    assert set(result.daily.year) == {3}
    with pytest.raises(mf.InputError, match="no logbook for year 2"):
        result.read_logbook(2)
    with pytest.raises(mf.InputError, match=r"record\.maps = 'none'"):
        result.read_maps()


def test_parts_of_the_records_can_be_read(small_result):
    part = small_result.read_logbook(
        2, weeks=range(3, 6), fleets="otter", vessels=[2, 5], columns=["x"]
    )
    whole = small_result.logbook.query("year == 2 and 3 <= week <= 5 and vessel == 2")
    assert part.to_dict("list") == {"x": whole.x.tolist()}
    maps = small_result.read_maps([3], weeks=[9, 4], populations="sole")
    xr.testing.assert_equal(maps, small_result.maps.sel(year=[3], week=[9, 4], population=["sole"]))


def test_nothing_is_overwritten_unasked_and_users_files_stay(tmp_path, small, small_result):
    small_result.save(tmp_path)
    (tmp_path / "maps" / "notes.txt").write_text("mine")
    before = files_in(tmp_path)
    for write in (lambda: small_result.save(tmp_path), lambda: mf.run(small, out=tmp_path)):
        with pytest.raises(mf.InputError, match="--overwrite"):
            write()
    with pytest.raises(mf.InputError, match="holds other files"):
        small_result.save(tmp_path / "maps", overwrite=True)
    assert files_in(tmp_path) == before
    mf.run(small, years=1, out=tmp_path, overwrite=True)
    assert sorted(path.name for path in tmp_path.glob("maps/*")) == ["notes.txt", "year-0001.nc"]
    assert mf.load_result(tmp_path).scenario.years == 1


def test_a_failed_save_leaves_the_old_result(tmp_path, small_result, monkeypatch):
    small_result.save(tmp_path)
    before = files_in(tmp_path)
    monkeypatch.setattr(result_folder, "write_manifest", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        small_result.save(tmp_path, overwrite=True)
    assert files_in(tmp_path) == before


def test_a_loaded_result_can_be_saved_over_itself(tmp_path, small_result):
    small_result.save(tmp_path)
    mf.load_result(tmp_path).save(tmp_path, overwrite=True)
    assert_same(mf.load_result(tmp_path), small_result)


def test_a_result_notices_that_its_folder_now_holds_another_run(tmp_path, small):
    first = mf.run(small, seed=1, years=1, out=tmp_path)
    mf.run(small, seed=2, years=1, out=tmp_path, overwrite=True)
    with pytest.raises(mf.InputError, match="has been overwritten"):
        first.read_logbook()


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_the_finished_years_and_the_run_resumes(
    tmp_path, small, small_result, presses
):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

    def press(model):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(mf.Interrupted, match=r"1 of 3 years.*mixfish resume"):
        mf.run(small, seed=3, out=tmp_path, setup=lambda model: model.at(press, year=2, day=40))
    pd.testing.assert_frame_equal(mf.load_result(tmp_path).annual, small_result.annual[:2])
    presses = 0
    assert_same(
        mf.resume(tmp_path, setup=lambda model: model.at(press, year=2, day=40)), small_result
    )
    assert not (tmp_path / "state.npz").exists()


@pytest.mark.parametrize(
    "name",
    [
        "result.json",
        "annual.csv",
        "habitat.nc",
        "state.npz",
        "maps/year-0001.nc",
        "logbook/year-0001.parquet",
    ],
)
def test_a_cut_off_file_is_named(tmp_path, small, name):
    model = mf.Model(small)
    model.advance(years=2)
    model.save_checkpoint(tmp_path)
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) // 2])
    with pytest.raises(mf.InputError, match=f"{name.split('/')[-1]}.*cut off"):
        mf.load_checkpoint(tmp_path)


def test_a_newer_format_is_refused(tmp_path, small_result):
    small_result.save(tmp_path)
    manifest = json.loads((tmp_path / "result.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(mf.InputError, match=r"version 99.*upgrade mixfish"):
        mf.load_result(tmp_path)


def test_effort_maps_count_the_logbooks_tows(small_result):
    effort = small_result.read_effort().to_series()
    counts = small_result.logbook.groupby(
        ["year", "fleet", "cell_y", "cell_x"], observed=True
    ).size()
    assert effort[effort > 0].to_dict() == counts.to_dict()
