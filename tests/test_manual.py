"""The code in the manual and the examples runs.

A page's `python` and `sh` blocks run in order, in one folder. A `toml` block that starts with
`# NAME.toml` is saved under that name. `console` blocks install things or need other machines.
"""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from docs import generate, public_names
from tests.support import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        elif language == "toml":
            Path(re.match(r"# (\S+\.toml)\n", code)[1]).write_text(code, "utf-8")
        else:
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = command(*arguments)
                assert (program, done.code) == ("mixfish", 0), done.err


# These need data: see test_real_cases.py.
REAL_CASES = {"celtic_from_data.py", "celtic_forecast.py", "jabuka.py"}
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.py")) if path.name not in REAL_CASES]


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.name)
@pytest.mark.slow
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("file", generate.FILES)
def test_the_generated_files_are_up_to_date(file):
    assert (ROOT / file).read_text("utf-8") == generate.FILES[file](), "python -m docs.generate"


def test_the_overview_names_every_public_function():
    page = (ROOT / "docs/api.md").read_text("utf-8") + (ROOT / "docs/gallery.md").read_text("utf-8")
    things = public_names.public_things()
    names = {name for _, name, thing in things if not public_names.is_parameters(thing)}
    assert names - set(re.findall(r"`(\w+)`", page)) == set()
