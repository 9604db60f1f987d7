"""Running the best designs again on fresh seeds, and the figures that come of it."""

import itertools
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pandas as pd

from closures.parameters import Closure, FixedClosure
from mixfish.common.provenance import versions
from mixfish.common.streams import stream_for
from mixfish.design.parameters import Design, judged_by, mask_of, objectives_of, shapes_of
from mixfish.design.runs import Job, Runs, hotspot_of
from mixfish.design.search import Candidate, changes, domination_count, excess_of, front_of
from mixfish.design.shapes import random_box
from mixfish.results.indices import CONFIDENCE
from populations.base import Floats

GOOD = 0.2  # of the candidates that meet the limits: those that the fewest others beat


class Findings(NamedTuple):
    """`tables` has the designs, their effects and all that were tried. See `Front.maps` too."""

    closures: Sequence[Closure]
    tables: Mapping[str, pd.DataFrame]
    maps: Mapping[str, Floats]
    versions: Mapping[str, str]


def list_versions() -> dict[str, str]:
    """Those of a run, and that of the library which picks the candidates."""
    return versions() | {"optuna": version("optuna")}


def findings_from(design: Design, runs: Runs, tried: Sequence[Candidate]) -> Findings:
    """Take each family's front, and find what it does on seeds that the search never saw."""
    taken = {closure.name for closure in (*design.own, *design.scenario.closures)}
    chosen: list[tuple[str, Closure]] = []
    for shape in shapes_of(design):
        # The user's own closures may be the designs of an earlier search, with such names.
        names = (f"{shape.replace('_', ' ')} {number}" for number in itertools.count(1))
        for each in front_of([c for c in tried if c.shape == shape], design.front_size):
            name = next(name for name in names if name not in taken)
            chosen.append((shape, each.closure.model_copy(update={"name": name})))
    found = validated(design, runs, chosen)
    table = pd.DataFrame(
        [{"shape": c.shape, **c.effects, "meets_limits": not c.excess} for c in tried]
    )
    maps = {**found.maps, "frequency": _frequency(design, tried, found)}
    return found._replace(tables={**found.tables, "tried": table}, maps=maps)


def validated(design: Design, runs: Runs, chosen: Sequence[tuple[str, Closure]]) -> Findings:
    """Run some designs, each with its shape, and the references."""
    from scipy.special import stdtrit

    seeds = [design.seed + design.search_seeds + n for n in range(design.fresh_seeds)]
    cases: dict[tuple[str, str], Sequence[Closure | None]] = {
        **{(closure.name, shape): [closure] * len(seeds) for shape, closure in chosen},
        ("baseline", "reference"): [None] * len(seeds),
        ("hotspot", "reference"): [hotspot_of(design)] * len(seeds),
        ("random", "reference"): [random_box(design, stream_for(s, "random area")) for s in seeds],
        **{(own.name, "own"): [own] * len(seeds) for own in design.own},
    }
    jobs = [Job(c, s, True) for each in cases.values() for c, s in zip(each, seeds, strict=True)]
    stream = iter(runs.outcomes(jobs))
    outcomes = {name: [next(stream) for _ in seeds] for name, _ in cases}
    base, rows = outcomes["baseline"], []
    factor = stdtrit(len(seeds) - 1, (1 + CONFIDENCE) / 2) / len(seeds) ** 0.5
    for name, own in outcomes.items():
        for measure in base[0].levels:
            values = changes(design, own, base, measure)
            mean, half = values.mean(), factor * values.std(ddof=1)
            rows.append((name, measure, mean, mean - half, mean + half))
    maps = np.array([[each.maps for each in own] for own in outcomes.values()])
    closed, effort = maps.mean(axis=1).swapaxes(0, 1)
    designs = pd.DataFrame(list(cases), columns=["design", "shape"])
    sea = design.scenario.grid.sea
    seasons = [len(c.weeks) / 52 if c and c.weeks else 1 for c, *_ in cases.values()]
    tables = {
        "designs": designs.assign(share=closed[:, sea].mean(axis=1) / seasons),
        "effects": pd.DataFrame(rows, columns=["design", "measure", "mean", "low", "high"]),
    }
    return Findings(
        [c for _, c in chosen], tables, {"closed": closed, "effort": effort}, versions()
    )


def _frequency(design: Design, tried: Sequence[Candidate], found: Findings) -> Floats:
    """A rule has no area of its own, so those on the front count by their time closed."""
    areas = list(found.maps["closed"][found.tables["designs"]["shape"] == "rule"])
    if fixed := [c for c in tried if not c.excess and isinstance(c.closure, FixedClosure)]:
        beaten = domination_count(np.array([each.gains for each in fixed]))
        good = np.flatnonzero(beaten <= np.quantile(beaten, GOOD))
        areas += [mask_of(design, fixed[n].closure) for n in good]
    return np.asarray(np.mean(areas, axis=0)) if areas else np.zeros(design.scenario.grid.shape)


def front_table(design: Design, found: Findings) -> pd.DataFrame:
    """A row for each design and reference, with what it is judged by."""
    table, effects = found.tables["designs"].copy(), found.tables["effects"]
    for name in judged_by(design):
        for column, suffix in ("mean", ""), ("low", "_low"), ("high", "_high"):
            table[name + suffix] = effects[column][effects["measure"] == name].to_numpy()
    means = table[judged_by(design)].to_dict("records")
    meets = np.array([not excess_of(design, {str(k): v for k, v in row.items()}) for row in means])
    signs = objectives_of(design)
    gains = table[list(signs)].to_numpy() * list(signs.values())
    rivals = meets & (table["shape"] != "reference").to_numpy()
    beaten = [domination_count(np.vstack([own, gains[rivals]]))[0] > 0 for own in gains]
    return table.assign(meets_limits=meets, dominated=beaten)
