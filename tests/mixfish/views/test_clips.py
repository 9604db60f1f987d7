import sys

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

import mixfish as mf
from mixfish.views.clips.frames import Stage
from tests.support import command


def test_the_command_writes_a_gif_from_just_the_years_that_it_shows(odd_result, tmp_path):
    odd_result.save(folder := tmp_path / "run")
    for unneeded in ["daily/year-0002.parquet", "logbook/year-0001.parquet", "maps/year-0001.nc"]:
        (folder / unneeded).unlink()
    arguments = [
        "animate",
        folder,
        "--out",
        tmp_path / "a.gif",
        "--duration",
        2,
        "--fleet",
        "_beam",
    ]
    assert command(*arguments).code == 0
    with Image.open(tmp_path / "a.gif") as gif:
        milliseconds = sum(frame.info["duration"] for frame in ImageSequence.Iterator(gif))
    assert milliseconds == 1000 * 2 * 3 / 2.5  # two weeks of three fishing days
    assert "exists already" in command(*arguments).err


def test_two_runs_go_side_by_side_in_an_mp4(odd_result, small_result, tmp_path):
    clip = mf.animate(odd_result, beside=small_result, year=1, week=52, duration=2, speed=10)
    clip.save(tmp_path / "a.mp4")
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "a.mp4") == (10, 1.0)


def test_frames_put_vessels_where_they_towed_and_follow_the_closures(odd_result):
    clip = mf.animate(odd_result, week=14, duration=2, vessels=[1, 2], population="sole")
    stage, tows = (
        Stage(clip._subjects, clip._weeks),
        odd_result.read_logbook(2, weeks=[14, 15], vessels=[1, 2]),
    )
    (scene,) = stage._scenes
    for _, ((week, *_), rows) in zip(
        stage.frames(0.25), tows.groupby(["week", "day", "tow"]), strict=True
    ):
        np.testing.assert_allclose(
            scene._boats.get_offsets(), rows.sort_values("vessel")[["x", "y"]], atol=1e-4
        )
        np.testing.assert_array_equal(scene.image.get_array(), odd_result.maps[1, week - 1, 1])
        assert scene._tint.get_array().sum() == 16 * (week == 15)
        assert f"week {week}," in stage._date.get_text()


def test_a_sea_without_fleets_plays_inline(small):
    clip = mf.animate(mf.run(small.replace(fleets=[]), years=1), duration=2, speed=70)
    assert len(list(clip.frames())) == 2
    assert 'src="data:image/gif;base64,R0lGOD' in clip._repr_html_()


@pytest.mark.parametrize(
    ("options", "name", "message"),
    [
        ({}, "a.avi", r"\.gif or \.mp4"),
        ({"week": 50}, "a.gif", "past the end of year 3"),
        ({"population": "Cod"}, "a.gif", "did you mean 'cod'"),
        ({"vessels": 6}, "a.gif", "from 1 to 5"),
        ({"speed": 0.01}, "a.gif", "may have 3,000"),
    ],
)
def test_mistakes_are_explained_before_drawing(small_result, tmp_path, options, name, message):
    with pytest.raises(mf.InputError, match=message):
        mf.animate(small_result, **options).save(tmp_path / name)


def test_a_missing_extra_names_itself(small_result, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(ImportError, match=r"\[video\]"):
        mf.animate(small_result).save(tmp_path / "a.mp4")
    assert not list(tmp_path.iterdir())
