"""A fitted assessment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from mixfish.assessment import projections
from mixfish.assessment.data import StockData
from mixfish.assessment.diagnostics import (
    INTERVAL,
    deviance_information,
    parameter_table,
    problems_of,
)
from mixfish.assessment.observations import observations_of
from mixfish.assessment.settings import Settings
from mixfish.bioeconomics.parts import AgeStock, Prey
from mixfish.bioeconomics.reference import LEVELS
from mixfish.common.display import Displayed, Overview

YEARLY = ("ssb", "fbar", "recruits", "pbar", "eaten")
AT_AGE = ("numbers", "fishing_mortality", "natural_mortality", "predation_mortality")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """Get one from `fit` or `load_fit`. Values are medians, with 90% intervals.

    `posterior` holds the draws. `parameters` has each one's R-hat and effective draws, and
    `residuals` each observation beside its expected value. `sampling` has the seed, the number of
    divergences, `dic` and its effective number of parameters, `p_dic`.
    """

    data: StockData
    settings: Settings
    posterior: xr.Dataset
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    sampling: Mapping[str, Any]

    @classmethod
    def _of(
        cls, data: StockData, settings: Settings, draws: xr.Dataset, facts: dict[str, Any]
    ) -> "Fit":
        seen = observations_of(data, settings).drop(columns="error")
        logs, sds = (draws[n].values.reshape(-1, len(seen)) for n in ("expected", "expected_sd"))
        for end, quantile in INTERVAL.items():
            seen[f"expected{end}"] = np.exp(np.quantile(logs, quantile, axis=0))
        seen["residual"] = np.log(seen["observed"] / seen["expected"]) / np.median(sds, axis=0)
        dic, p_dic = deviance_information(seen["observed"].to_numpy(), logs, sds)
        draws = draws.drop_dims("observation")
        parameters = parameter_table(
            draws.drop_vars([*AT_AGE, "seal_selectivity"], errors="ignore")
        )
        draws = draws.drop_vars("selectivity_scores", errors="ignore")
        return cls(data, settings, draws, parameters, seen, facts | {"dic": dic, "p_dic": p_dic})

    @property
    def summary(self) -> pd.DataFrame:
        """By year: SSB (t), mean F and recruits (thousands); with seals, mean P and t eaten."""
        table: dict[str, Any] = {"year": self.data.years}
        for name in filter(self.posterior.__contains__, YEARLY):
            for end, quantile in INTERVAL.items():
                table[name + end] = np.quantile(self.posterior[name], quantile, axis=(0, 1))
        return pd.DataFrame(table)

    @property
    def dic(self) -> float:
        """The deviance information criterion. Compare only fits to the same observations."""
        return float(self.sampling["dic"])

    @property
    def problems(self) -> list[str]:
        """What the convergence diagnostics found; empty if nothing."""
        steps = self.posterior.sizes["chain"] * self.posterior.sizes["draw"] * self.sampling["thin"]
        return problems_of(self.parameters, self.sampling["divergences"] / steps)

    def reference_points(
        self,
        *,
        changes_pct: Iterable[float] = LEVELS,
        response: Literal["constant", "type_ii"] = "constant",
        landings_only: bool = False,
        replicates: int = 200,
        seed: int = 1,
    ) -> pd.DataFrame:
        """F0.1, FMSY, MSY and SSB at MSY, by the change in seal numbers from the last five years.

        Each replicate projects one draw for 150 years. Yield is the whole catch, unless
        `landings_only`. A type II response needs variant A.
        """
        return projections.reference_points(
            self, changes_pct, response, landings_only, replicates, seed
        )

    def stock(
        self,
        *,
        price: float,
        fleets: Mapping[str, float | Sequence[float]],
        name: str | None = None,
    ) -> AgeStock:
        """The last five years as a stock for `mixfish.bioeconomics`, with a Ricker curve.

        `fleets` gives each fleet's share of F: one number, or one for each age.
        """
        return projections.stock_of(self, name or self.data.name, price, fleets)

    def prey(self, *, name: str | None = None) -> Prey:
        """What the seals take of `stock`, for a predator of `mixfish.bioeconomics`."""
        return projections.prey_of(self, name or self.data.name)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write tables, figures, the draws and the data, as a folder that `load_fit` opens."""
        from mixfish.assessment.outputs import save_fit

        save_fit(self, folder, overwrite)

    def _verdict(self) -> str:
        if self.problems:
            return (
                "THE CHAINS HAVE NOT CONVERGED, so do not use this fit: "
                f"{'; '.join(self.problems)}. "
                "Raise warmup and thin, or simplify the model (such as selectivity_sd = 0)"
            )
        return (
            f"Converged: R-hat at most {self.parameters['r_hat'].max():.3f}, at least "
            f"{self.parameters['effective_draws'].min():.0f} effective draws, "
            f"{self.sampling['divergences']} divergence(s)"
        )

    def _overview(self) -> Overview:
        first, last = self.settings.fbar_ages or (0, 0)
        headline = f"Fit of {self.data.name}, variant {self.settings.variant}, DIC {self.dic:,.1f}"
        return f"{headline}\n{self._verdict()}", {
            f"SSB (t) and mean F at ages {first}-{last}": self.summary.iloc[-5:, :7]
        }
