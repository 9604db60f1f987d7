"""A folder never serves the runs of other code, and limits are kept quickly."""

import shutil
import subprocess
import sys

import pytest

import mixfish as mf
from mixfish.batches.fingerprint import take_fingerprint
from mixfish.common import machine
from tests.support import ROOT

HELPERS = """
SHARE = 0.5
def cull(model): model.biomass *= SHARE
class Rule:
    def __call__(self, model): cull(model)
"""
SCRIPTS = [
    HELPERS + "def setup(model): model.every('year', cull)",
    HELPERS + "setup = lambda model: model.every('year', lambda m: [cull(m) for _ in 'a'])",
    HELPERS + "rules = {'a': Rule()}\ndef setup(model): model.every('year', rules['a'])",
    HELPERS + "class Sub(Rule): pass\ndef setup(model): model.every('year', Sub())",
    HELPERS + "import functools\n@functools.cache\ndef get(): return cull\ndef setup(m): get()(m)",
    "import helpers\ndef setup(model): helpers.cull(model)",
    "def setup(model):\n from helpers import Rule\n Rule()(model)",
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_an_edit_to_anything_that_the_code_reaches_is_noticed(script, small, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def after(old, new):
        (tmp_path / "helpers.py").write_text(HELPERS.replace(old, new))
        sys.modules.pop("helpers", None)
        exec(script.replace(old, new), names := {"__name__": "__main__"})
        return take_fingerprint(mf.Study(scenario=small), names["setup"])

    first = after("", "")
    assert first == after("SHARE = 0.5", "# a comment\nUNUSED = 1\nSHARE = 0.5") == (first[0], [])
    assert len({first[0], after("0.5", "0.6")[0], after("*=", "/=")[0]}) == 3


def test_what_cannot_be_followed_is_reported_when_runs_are_reused(small, tmp_path):
    (path := tmp_path / "share.txt").write_text("0.5")
    study = mf.Study(scenario=small.replace(years=1))

    def setup(model):
        model.biomass *= float(path.read_text())

    mf.run_experiment(study, out=tmp_path / "out", setup=setup, workers=1)
    with pytest.warns(UserWarning, match=r"also depends on a file \(in setup\)"):
        mf.run_experiment(study, out=tmp_path / "out", setup=setup, workers=1)
    with pytest.raises(mf.InputError, match="other Python code"):
        mf.run_experiment(study, out=tmp_path / "out", setup=lambda model: None, workers=1)


def test_runs_of_another_version_are_not_mixed_in_silently(tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/v1/experiment", tmp_path / "old")
    study = mf.load_experiment(folder).study
    with pytest.warns(UserWarning, match=r"made with mixfish 0\.1\.0"):
        more = mf.run_experiment(study.replace(replicates=2), out=folder, workers=1)
    assert [more.result(replicate=n).versions["mixfish"] for n in (1, 2)] == [
        "0.1.0",
        mf.__version__,
    ]


def test_a_label_stays_text_in_a_spreadsheet(small, tmp_path):
    study = mf.Study(scenario=small.replace(years=1), vary={"name": ["=1+2", "plain"]})
    assert mf.run_experiment(study, out=tmp_path, workers=1).runs["name"].tolist() == [
        "'=1+2",
        "plain",
    ]
    assert not any(",=1+2" in path.read_text() for path in tmp_path.glob("*.csv"))


LIMITS = """
import itertools, resource, mixfish as mf
demo = mf.preset("demo")
boxes = [mf.FixedClosure(name=f"b{n}", boxes=[(0, 1, 0, 1)]) for n in range(300)]
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
def load(text):
    open("a.toml", "w").write(text)
    mf.load_study("a.toml")
for call in [
    lambda: mf.Study(scenario=demo, closures=boxes, replicates=400),
    lambda: mf.Study(scenario=demo, vary={"habitat_seed": range(10**9)}),
    lambda: mf.Study(scenario=demo, vary={"habitat_seed": itertools.count()}),
    lambda: load("a." * 100_000 + "a = 1"),
    lambda: load("x = { " + "'a b' . " * 100_000 + "a = 1 }"),
    lambda: load("[" + "a." * 600 + "a]"),
    lambda: load("a = " + "{ a = " * 600 + "1" + " }" * 600),
    lambda: load("a = " + "[" * 200 + "]" * 200),
    lambda: demo.replace({"a." * 100_000: 1}),
]:
    try:
        call()
    except mf.InputError as error:
        print(" ".join(str(error).split())[-70:])
"""


def test_limits_are_met_with_a_message_under_a_cap_on_memory_and_time(tmp_path):
    pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-c", LIMITS], cwd=tmp_path, capture_output=True, text=True
    )
    lines = done.stdout.splitlines()
    assert (done.returncode, len(lines)) == (0, 9), done.stderr
    assert "120,400 runs" in lines[0]


@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("3:cpu:/\n2:memory:/job", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_the_memory_check_knows_a_jobs_limit(groups, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    for name, text in {file: "400000000", "memory.max": "max", "own": groups}.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "ALL_GROUPS", tmp_path)
    with pytest.raises(mf.InputError, match=r"may use 0\.4 GB"):
        mf.Model(mf.preset("dolder2020"))
