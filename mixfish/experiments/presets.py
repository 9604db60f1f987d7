"""Ready-made studies."""

from closures.parameters import FixedClosure, HotspotClosure, MoveOnRule
from mixfish.common.errors import position
from mixfish.experiments.study import Study
from mixfish.scenarios.presets import preset


def preset_study(name: str) -> Study:
    """A ready-made study.

    Args:
        name: "dolder2020" for the paper's 56 closures, or the small "demo".

    Returns:
        The study.

    Example:
        >>> mf.preset_study("demo").replicates
        3
    """
    position("preset", name, STUDIES)
    return STUDIES[name]()


def _dolder2020() -> Study:
    closure = HotspotClosure(
        name="hotspot",
        protect="pop3",
        target="pop2",
        first_year=31,
        basis_years=(21, 30),
        method="node_sample",
    )
    return Study(
        name="dolder2020",
        scenario=preset("dolder2020"),
        closures=(closure,),
        vary_closures={
            "source": ("truth", "logbook", "survey"),
            "period": ("weekly", "monthly", "yearly"),
            "resolution": (1, 5, 10, 20),
            "basis": ("density", "ratio"),
        },
        before=(29, 29),
    )


def _demo() -> Study:
    return Study(
        name="demo",
        scenario=preset("demo").replace(years=8),
        closures=(
            HotspotClosure(name="hotspot", protect="cod", first_year=5, rolling_years=2, share=0.1),
            FixedClosure(
                name="spawning box",
                boxes=((8, 15, 18, 24),),
                weeks=tuple(range(8, 15)),
                first_year=5,
            ),
            MoveOnRule(
                name="move on", protect="cod", threshold=100, radius=2, days=14, first_year=5
            ),
        ),
        vary_closures={"source": ("truth", "logbook", "survey"), "period": ("monthly", "yearly")},
        replicates=3,
    )


STUDIES = {"dolder2020": _dolder2020, "demo": _demo}
