"""Write reference.md and api.md from the code: python docs/generate.py"""

import dataclasses
import inspect
import json
import re
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import mixfish as mf
from mixfish.common.validation import classes_in, kind_of

NOTE = "`python docs/generate.py` writes this page from the code."
NAMESPACES = {"mf": mf} | {f"mf.{name}": getattr(mf, name) for name in mf._NAMESPACES}
ROOTS = {
    "Scenarios": mf.Scenario,
    "Studies": mf.Study,
    "Closure designs": mf.Design,
    "Gear models": mf.gears.GearModel,
    "Bioeconomic fisheries": mf.bioeconomics.Fishery,
    "Assessment settings": mf.assessment.Settings,
}
SECTION = re.compile(r"\n\n(Args|Attributes|Returns|Example):\n")
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def is_parameters(thing):
    return isinstance(thing, type) and issubclass(thing, BaseModel)


def is_ours(thing):
    return thing.__module__.split(".")[0] in ("mixfish", "fleets", "populations", "closures")


def markdown_of(thing, fields=True):
    """A docstring, with its arguments as a list and its example as a block."""
    about, *rest = SECTION.split(inspect.getdoc(thing))
    parts = [about]
    for title, text in zip(rest[::2], map(textwrap.dedent, rest[1::2]), strict=True):
        if title == "Example":
            parts.append(f"```pycon\n{text}\n```")
        elif title == "Returns":
            parts.append(f"Returns: {text}")
        elif fields:
            parts.append(re.sub(r"^(\w+):", r"- `\1`:", text.replace("\n    ", " "), flags=re.M))
    return "\n\n".join(parts)


def link_to(kind):
    return f"[`{kind.__name__}`](#{kind.__name__.lower()})"


def choices_in(annotation):
    if get_origin(annotation) is Literal:
        return [f"`{json.dumps(choice)}`" for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in choices_in(part)]


def default_of(field):
    default = field.get_default(call_default_factory=True)
    return type(default).__name__ if isinstance(default, BaseModel) else json.dumps(default)


def row_of(name, field):
    shown = "required" if field.is_required() else f"`{default_of(field)}`"
    shown = shown.replace("`null`", "not set")
    limits = [
        f"{sign} {getattr(rule, key):g}"
        for rule in field.metadata
        for key, sign in BOUNDS.items()
        if hasattr(rule, key)
    ]
    takes = [*map(link_to, classes_in(field.annotation)), *choices_in(field.annotation), *limits]
    return f"| `{name}` | {field.description} | {shown} | {', '.join(dict.fromkeys(takes))} |"


def sections_of(kind, seen):
    if kind in seen:
        return
    seen.add(kind)
    selector = f'\n\nIn a file: `kind = "{kind_of(kind)}"`.' if kind_of(kind) else ""
    rows = [row_of(name, field) for name, field in kind.model_fields.items() if name != "kind"]
    table = "\n".join(["| Field | Meaning [unit] | Default | Takes |", "|---|---|---|---|", *rows])
    yield f"### {kind.__name__}\n\n{markdown_of(kind, fields=False)}{selector}\n\n{table}"
    for field in kind.model_fields.values():
        for part in classes_in(field.annotation):
            yield from sections_of(part, seen)


def reference_page():
    parts = [f"# Parameter reference\n\nTOML files and Python use the same names. {NOTE}"]
    seen = set()
    for title, root in ROOTS.items():
        parts += [f"## {title}", *sections_of(root, seen)]
    return "\n\n".join(parts) + "\n"


def call_of(function):
    """The signature, without its types."""
    parameters = [
        each.replace(annotation=each.empty)
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return re.sub(r"^\(/, ", "(", str(inspect.Signature(parameters)))


def members_of(kind):
    """What a class of ours adds: each name, its call if it has one, and its documentation."""
    found = {}
    for base in filter(is_ours, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            if name.startswith(("_", "model_")):
                continue
            if inspect.isfunction(member):
                found[name] = call_of(member), inspect.getdoc(member)
            elif isinstance(member, property | cached_property) or is_ours(type(member)):
                found[name] = "", inspect.getdoc(member)
    return found


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
    return list(getattr(kind, "model_fields", None) or getattr(kind, "_fields", ()))


def public_things():
    for prefix, module in NAMESPACES.items():
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            yield prefix, name, getattr(module, name)


def is_built_by_hand(kind):
    """Whether users call the class, with arguments that are not just its fields."""
    return not fields_of(kind) and kind not in (mf.Clip, mf.Vessel, mf.Interrupted, mf.InputError)


def entry_of(name, thing):
    if inspect.isfunction(thing):
        return f"### {name}\n\n`{name}{call_of(thing)}`\n\n{markdown_of(thing)}"
    if is_parameters(thing):
        lines = [f"Its fields are in the [reference](reference.md#{name.lower()})."]
    else:
        lines = [f"`{name}{call_of(thing.__init__)}`"] if is_built_by_hand(thing) else []
        lines += [markdown_of(thing)]
    members = [
        f"- `{member}{call}`: {' '.join(SECTION.split(doc)[0].split())}"
        for member, (call, doc) in members_of(thing).items()
    ]
    return "\n\n".join([f"### {name}", *lines, "\n".join(members)]).rstrip()


def api_page():
    parts = [
        f"# API reference\n\nAfter `import mixfish as mf`, these names and the classes of the "
        f"[parameter reference](reference.md) are public, and nothing else is. {NOTE}"
    ]
    for prefix, name, thing in public_things():
        if (title := f"## {prefix}") not in parts:
            parts += [title, inspect.getdoc(NAMESPACES[prefix]).partition("\n\n")[0]]
        if not is_parameters(thing) or members_of(thing):
            parts.append(entry_of(name, thing))
    return "\n\n".join(parts) + "\n"


PAGES = {"reference.md": reference_page, "api.md": api_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), "utf-8", newline="\n")
