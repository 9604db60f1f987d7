"""Simulated tows as TACSAT2 positions and EFLALO2 logbook records."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleets.base import in_year
from mixfish.scenarios.scenario import Scenario
from mixfish.sea.ices import rectangles

Locator = Callable[[Any, Any], tuple[Any, Any]]
"""Turns positions in cells into longitudes and latitudes."""

# What the model does not know. ZZZ is a country code that ISO leaves to its users.
DETAILS = {
    "VE_COU": "ZZZ",
    "SI_SP": "3",
    **dict.fromkeys(
        ["VE_LEN", "VE_KW", "VE_TON", "FT_DHAR", "LE_GEAR", "LE_MSZ", "LE_DIV", "LE_MET"], ""
    ),
}
LAST_MINUTE = 24 * 60 - 1


class Activity:
    """One year's tows, vessel by vessel. The tows of a day share it evenly."""

    def __init__(
        self,
        tows: pd.DataFrame,
        scenario: Scenario,
        year: int,
        first_year: int,
        locate: Locator,
        details: Mapping[str, Mapping[str, str]],
    ) -> None:
        self._tows = tows = tows.sort_values("vessel", kind="stable", ignore_index=True)
        self._scenario, self._year, self._details = scenario, year, details
        self._lon, self._lat = np.round(
            locate(tows["x"].to_numpy(float), tows["y"].to_numpy(float)), 6
        )
        new_year = np.datetime64(f"{first_year + year - 1:04}-01-01")
        days = new_year + np.arange(364).astype("timedelta64[D]")
        self._dates = np.array([f"{d[8:]}/{d[5:7]}/{d[:4]}" for d in days.astype(str)])
        self._times = np.array(
            [f"{minute // 60:02}:{minute % 60:02}" for minute in range(LAST_MINUTE + 1)]
        )
        self._length = (
            24 * 60 // self._by_fleet({f.name: f.tows_per_day for f in scenario.fleets}).astype(int)
        )
        self._start = (tows["tow"].to_numpy() - 1) * self._length

    def _by_fleet(self, values: Mapping[str, Any]) -> Any:
        return np.array([values[name] for name in self._scenario.fleet_names])[
            self._tows["fleet"].cat.codes
        ]

    def _detail(self, column: str) -> Any:
        names = self._scenario.fleet_names
        return self._by_fleet(
            {n: str(self._details.get(n, {}).get(column, DETAILS[column])) for n in names}
        )

    def _date(self, day: pd.Series) -> Any:
        return self._dates[day.to_numpy() - 1]

    def _vessel(self) -> pd.Series:
        return "V" + self._tows["vessel"].astype(str).str.zfill(5)

    def tacsat(self) -> dict[str, Any]:
        """One position in the middle of each tow."""
        return {
            "VE_COU": self._detail("VE_COU"),
            "VE_REF": self._vessel(),
            "SI_LATI": self._lat,
            "SI_LONG": self._lon,
            "SI_DATE": self._date(self._tows["day"]),
            "SI_TIME": self._times[self._start + self._length // 2],
            "SI_SP": self._detail("SI_SP"),
            "SI_HE": self._tows["heading"].round().astype(int) % 360,
        }

    def eflalo(self, codes: Mapping[str, str]) -> dict[str, Any]:
        """One record for each tow.

        A trip runs from the start of its first day to the end of its last.
        """
        tows, country, harbour = self._tows, self._detail("VE_COU"), self._detail("FT_DHAR")
        trip, days = (
            self._vessel() + "-" + tows["trip"].astype(str),
            tows.groupby(["vessel", "trip"])["day"],
        )
        return {
            "VE_REF": self._vessel(),
            "VE_FLT": tows["fleet"].astype(str),
            **{name: self._detail(name) for name in ("VE_COU", "VE_LEN", "VE_KW", "VE_TON")},
            "FT_REF": trip,
            "FT_DCOU": country,
            "FT_DHAR": harbour,
            "FT_DDAT": self._date(days.transform("min")),
            "FT_DTIME": self._times[0].repeat(len(tows)),
            "FT_LCOU": country,
            "FT_LHAR": harbour,
            "FT_LDAT": self._date(days.transform("max")),
            "FT_LTIME": self._times[-1].repeat(len(tows)),
            "LE_ID": trip + "-" + (days.cumcount() + 1).astype(str),
            "LE_CDAT": self._date(tows["day"]),
            "LE_STIME": self._times[self._start],
            "LE_ETIME": self._times[self._start + self._length - 1],
            **{
                f"LE_{end}{axis}": v
                for end in "SE"
                for axis, v in (("LAT", self._lat), ("LON", self._lon))
            },
            **{name: self._detail(name) for name in ("LE_GEAR", "LE_MSZ")},
            "LE_RECT": rectangles(self._lon, self._lat),
            **{name: self._detail(name) for name in ("LE_DIV", "LE_MET")},
            **self._landings(codes),
        }

    def _landings(self, codes: Mapping[str, str]) -> dict[str, Any]:
        """Live weights landed, and each tow's revenue shared out at the scenario's prices."""
        tows, scenario, weights, values = self._tows, self._scenario, {}, {}
        for name, code in codes.items():
            prices = {
                f.name: in_year({**scenario.prices, **f.prices}.get(name, 0.0), self._year)
                for f in scenario.fleets
            }
            weights[code] = tows[f"catch_{name}"] - tows.get(f"discards_{name}", 0.0)
            values[code] = tows.get(f"landings_{name}", weights[code]) * self._by_fleet(prices)
        total = sum(values.values())
        scale = (tows["revenue"] / total).where(total > 0, 0.0)
        return {f"LE_KG_{c}": w for c, w in weights.items()} | {
            f"LE_EURO_{c}": v * scale for c, v in values.items()
        }
