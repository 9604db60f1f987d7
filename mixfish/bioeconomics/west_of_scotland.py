"""The West of Scotland demersal fishery and its grey seals, as of 2007-2011.

The values are those of Trijoulet, Dobby, Holmes and Cook (2017), ICES Journal of Marine Science.
The paper gives no weights or maturity: those are 2007-2011 means from ICES assessments.
"""

from typing import Any

from mixfish.bioeconomics.fishery import Fishery
from mixfish.common.validation import validate

FLEETS = ("TR1_10-24", "TR1>24", "TR2<10", "TR2_10-24", "Others")


def west_of_scotland() -> Fishery:
    """Five fleets, nine stocks and 32,040 grey seals, in thousands of 2012 pounds.

    Returns:
        The fishery.

    Example:
        >>> fishery = mf.bioeconomics.west_of_scotland()
        >>> fishery.focus_stock
        'cod'
    """
    costs = [
        (9, 430.5, 213),
        (10, 1250.8, 467.3),
        (31, 47.6, 27),
        (151, 137.7, 73),
        (19, 1236.3, 618.1),
    ]
    fleets = [
        dict(zip(("vessels", "variable_cost", "fixed_cost"), values, strict=True))
        | {"name": name, "responds": name != "Others"}
        for name, values in zip(FLEETS, costs, strict=True)
    ]
    ling = {
        "kind": "effort",
        "name": "ling",
        "price": 1.4,
        "landings": _by_fleet(137, 918, 0, 0, 1875),
    }
    fishery = {
        "name": "west_of_scotland",
        "money": "kGBP",
        "focus_fleet": "TR1>24",
        "focus_stock": "cod",
        "stocks": [COD, HADDOCK, WHITING, SAITHE, *POOLS, ling],
        "fleets": fleets,
        "predators": [SEALS],
    }
    return validate(Fishery, fishery)


def _by_fleet(*values: Any) -> dict[str, Any]:
    return dict(zip(FLEETS, values, strict=True))


def _by_mesh(large: tuple[float, ...], small: tuple[float, ...]) -> dict[str, Any]:
    return _by_fleet(large, large, small, small, large)


COD = {
    "kind": "ages",
    "name": "cod",
    "source": "Weight and maturity: ICES, 6a cod, 2013 assessment",
    "price": 2.1,
    "fbar_ages": (2, 5),
    "natural_mortality": (0.595, 0.341, 0.275, 0.235, 0.203, 0.197, 0.181),
    "weight": (0.23, 1.1407, 2.4271, 4.0743, 5.7826, 7.2451, 8.7584),
    "maturity": (0, 0.52, 0.86, 1, 1, 1, 1),
    "recruitment": {"alpha": 1250, "beta": 0.011e-3, "sd": 0.646},
    "fishing_mortality": _by_fleet(
        (0, 0.019, 0.066, 0.066, 0.037, 0.021, 0.021),
        (0.002, 0.089, 0.309, 0.311, 0.173, 0.099, 0.098),
        (0.003, 0.004, 0, 0, 0, 0, 0),
        (0.077, 0.115, 0.013, 0.002, 0.002, 0, 0),
        (0.002, 0.022, 0.028, 0.1, 0.126, 0.083, 0.083),
    ),
    "landed": _by_mesh(
        (0.034, 0.008, 0.09, 0.293, 0.474, 0.806, 0.943),
        (0, 0.004, 0.125, 0.996, 1, 1, 1),
    ),
}
HADDOCK = {
    "kind": "ages",
    "name": "haddock",
    "source": "Weight and maturity: a stand-in, from ICES's North Sea and 6a haddock, 2021",
    "price": 1.2,
    "fbar_ages": (2, 6),
    "natural_mortality": (0.643, 0.397, 0.35, 0.314, 0.327, 0.28, 0.276, 0.256),
    "weight": (0.1444, 0.2672, 0.3812, 0.4694, 0.5618, 0.6828, 0.8054, 1.022),
    "maturity": (0, 0, 1, 1, 1, 1, 1, 1),
    "recruitment": {"alpha": 8796, "beta": 0.021e-3, "sd": 1.016},
    "fishing_mortality": _by_fleet(
        (0, 0.007, 0.01, 0.014, 0.022, 0.017, 0.024, 0.012),
        (0.001, 0.029, 0.044, 0.064, 0.099, 0.075, 0.107, 0.055),
        (0.001, 0, 0, 0, 0, 0, 0, 0),
        (0.076, 0.033, 0.021, 0.006, 0.002, 0.001, 0.006, 0.045),
        (0.005, 0.008, 0.017, 0.026, 0.029, 0.051, 0.011, 0.035),
    ),
    "landed": _by_mesh(
        (0.235, 0.669, 0.848, 0.956, 0.954, 0.988, 0.679, 0.996),
        (0.025, 0.069, 0.289, 0.513, 0.487, 0.703, 0.512, 0.839),
    ),
}
WHITING = {
    "kind": "ages",
    "name": "whiting",
    "source": "Weight and maturity: ICES, 6a whiting, inputs of 2018",
    "price": 1.1,
    "fbar_ages": (2, 4),
    "natural_mortality": (1.25, 0.819, 0.651, 0.582, 0.559, 0.547, 0.559),
    "weight": (0.0562, 0.2076, 0.3366, 0.4418, 0.5102, 0.5312, 0.5836),
    "maturity": (0, 1, 1, 1, 1, 1, 1),
    "recruitment": {"alpha": 8880, "beta": 0.002e-3, "sd": 0.544},
    "fishing_mortality": _by_fleet(
        (0, 0.001, 0.006, 0.017, 0.022, 0.026, 0.041),
        (0, 0.002, 0.015, 0.042, 0.053, 0.064, 0.101),
        (0.001, 0.001, 0, 0, 0, 0, 0),
        (0.076, 0.053, 0.039, 0.038, 0.016, 0.009, 0.001),
        (0.005, 0.01, 0.028, 0.043, 0.059, 0.07, 0.025),
    ),
    "landed": _by_mesh(
        (0.168, 0.169, 0.567, 0.73, 0.839, 0.761, 0.804),
        (0.003, 0.014, 0.095, 0.27, 0.701, 0.879, 0.972),
    ),
}
SAITHE = {
    "kind": "ages",
    "name": "saithe",
    "source": "Weight and maturity: ICES, saithe in 3a, 4 and 6, 2014 assessment",
    "price": 0.8,
    "first_age": 3,
    "natural_mortality": (0.405, 0.372, 0.347, 0.313, 0.293, 0.282, 0.274, 0.264),
    "weight": (0.897, 1.2534, 1.5992, 2.1111, 2.5737, 3.1412, 3.6336, 4.6587),
    "maturity": (0, 0.15, 0.7, 0.9, 1, 1, 1, 1),
    "recruitment": {"alpha": 1486, "beta": 0.066e-3, "sd": 0.547},
    "fishing_mortality": _by_fleet(
        (0.004, 0.008, 0.011, 0.01, 0.011, 0.01, 0.009, 0.009),
        (0.094, 0.182, 0.232, 0.228, 0.229, 0.226, 0.197, 0.197),
        (0, 0, 0, 0, 0, 0, 0, 0),
        (0, 0.001, 0.001, 0.001, 0.001, 0.001, 0.001, 0.001),
        (0.065, 0.127, 0.161, 0.158, 0.159, 0.157, 0.137, 0.137),
    ),
}
POOLS = [
    {"kind": "schaefer", "name": name, "price": price, "msy": msy, "capacity": capacity}
    | {"fishing_mortality": _by_fleet(*fishing)}
    for name, price, msy, capacity, fishing in [
        ("anglerfish", 3.2, 2678, 18251, (0.03, 0.07, 0, 0.011, 0.227)),
        ("megrim", 3.0, 1464, 21345, (0.045, 0.019, 0, 0, 0.036)),
        ("hake", 1.9, 16910, 32998, (0.04, 0.129, 0, 0.032, 0.363)),
        ("nephrops", 2.9, 21383, 132276, (0.005, 0, 0.01, 0.115, 0.019)),
    ]
]
SEALS = {
    "numbers": 32_040,
    "prey": [
        {
            "stock": "cod",
            "catchability": 0.019,
            "selectivity": (0.101, 0.917, 0.873, 0.483, 0.234, 0.129, 0.069),
        },
        {
            "stock": "haddock",
            "catchability": 0.011,
            "selectivity": (0.01, 0.076, 0.171, 0.241, 0.293, 0.397, 0.455, 0.599),
        },
        {
            "stock": "whiting",
            "catchability": 0.003,
            "selectivity": (0.259, 0.635, 0.803, 0.881, 0.918, 0.926, 0.945),
        },
    ],
}
