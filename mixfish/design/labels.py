"""A search's findings in plain words, for its overview, figure and report."""

from collections.abc import Iterable

import pandas as pd

from mixfish.design.findings import IN_UNITS, Findings, front_table, lacks_percent, select_measure
from mixfish.design.measures import known_measures
from mixfish.design.parameters import Design
from mixfish.experiments.measures import describe_measure, describe_unit


def label_change(design: Design, found: Findings, name: str) -> str:
    """Plain words for a measure, with the unit in which its changes are shown."""
    if name not in known_measures(design.scenario):
        return name
    unit = describe_unit(name, design.scenario) if lacks_percent(found, name) else "%"
    return f"{describe_measure(name)} ({unit})"


def select_changes(found: Findings, name: str) -> pd.DataFrame:
    """By design, a measure's change and the ends of its interval, as `label_change` says."""
    columns = IN_UNITS[1:] if lacks_percent(found, name) else ["mean", "low", "high"]
    return select_measure(found, name)[columns].set_axis(["change", "low", "high"], axis=1)


def tabulate_changes(design: Design, found: Findings, names: Iterable[str]) -> pd.DataFrame:
    """The front's table for a reader: each design's mean changes, under plain labels."""
    table = front_table(design, found)
    changes = {
        label_change(design, found, name): select_changes(found, name)["change"].to_numpy()
        for name in names
    }
    return table[["design", "share"]].assign(**changes).join(table[["meets_limits", "dominated"]])
