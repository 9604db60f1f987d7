"""The manual as a site: sphinx-build -W -c docs . site

The pages hold nothing that only Sphinx can read. The menu and the API entries are added here.
"""

import inspect
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import mixfish as mf
from docs.public_names import is_built_by_hand, is_parameters, members_of, public_things

project = html_title = "mixfish"
release = mf.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "site", "tests"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"


def menu(readme):
    """A part for each of the README's lists of pages."""
    for title, rows in re.findall(r"^\| (.+?) \|.*\n\|-.*\n((?:\| \[.*\n)+)", readme, re.M):
        pages = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\.md\)", rows, re.M)
        entries = "".join(f"{name} <{page}>\n" for name, page in pages)
        yield f"```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}```"


def entry_of(name, thing):
    if inspect.isfunction(thing):
        return f".. autofunction:: {name}"
    members = members_of(thing)
    lines = [f".. autoclass:: {name}{'' if is_built_by_hand(thing) else '()'}"]
    for member, is_method in members.items():
        lines.append(f"   .. auto{'method' if is_method else 'attribute'}:: {member}")
    return "\n\n".join(lines)


def api_entries():
    last = None
    for prefix, name, thing in public_things():
        if prefix != last:
            last, module = prefix, prefix.replace("mf", "mixfish")
            yield f"## {prefix}\n\n```{{eval-rst}}\n.. module:: {module}\n```"
        if not is_parameters(thing) or members_of(thing):
            yield f"```{{eval-rst}}\n{entry_of(name, thing)}\n```"


def extend(app, page, source):
    added = {"README": menu(source[0]), "docs/api": api_entries()}.get(page, ())
    source[0] = "\n\n".join([source[0], *added])


def add_index(app, error):
    """Web servers look for this name."""
    if not error:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def setup(app):
    app.connect("source-read", extend)
    app.connect("build-finished", add_index)
