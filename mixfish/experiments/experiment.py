"""What an experiment leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike

import pandas as pd

from mixfish.common.display import Displayed, Overview
from mixfish.common.errors import InputError, position, whole_number
from mixfish.experiments.effects import labels_of, summarise
from mixfish.experiments.plan import Run, all_runs
from mixfish.experiments.study import BASELINE, Study
from mixfish.results.result import Result

SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class Experiment(Displayed):
    """The finished runs of a study. Get one from `run_experiment` or `load_experiment`."""

    study: Study
    _tables: Mapping[str, pd.DataFrame]
    _results: Mapping[Run, Result]
    _fingerprint: str

    @property
    def summary(self) -> pd.DataFrame:
        """By run and population: F before and after, and the changes against the baseline."""
        return self._table("summary")

    @property
    def fleets(self) -> pd.DataFrame:
        """By run and fleet: tows, catch, revenue and profit, and their changes."""
        return self._table("fleets")

    @property
    def seabed(self) -> pd.DataFrame:
        """By run: abrasion, footprint, untouched ground and benthos, and their changes."""
        return self._table("seabed")

    @property
    def intervals(self) -> pd.DataFrame:
        """Each measure's mean over the replicates, with a 95% interval for that mean."""
        return self._table("intervals")

    @property
    def annual(self) -> pd.DataFrame:
        """Every run's yearly table."""
        return self._table("annual")

    @property
    def runs(self) -> pd.DataFrame:
        """Every run, with its `status` (finished, failed or waiting) and any `error`."""
        return self._tables["runs"]

    def result(self, closure: str = BASELINE, *, replicate: int = 1, variant: int = 1) -> Result:
        """One run, by the name of its closure option."""
        run = Run(
            whole_number("replicate", replicate, 1, self.study.replicates),
            whole_number("variant", variant, 1, len(self.study._variants)),
            position("closure", closure, (option.label for option in self.study._options)),
        )
        if run not in self._results:
            raise InputError(f"run {run.name} is not finished; see experiment.runs")
        return self._results[run]

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder that `load_experiment` opens."""
        from mixfish.experiments.folder import save_experiment

        save_experiment(self, folder, overwrite)

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise InputError("no run of this experiment is finished; see experiment.runs")
        return self._tables[name]

    def _comparison(self) -> pd.DataFrame:
        """A row for each case, with the mean changes against its baseline in percent."""
        keys = ["closure", *self.study.vary]

        def by(table: pd.DataFrame, subject: str, measure: str, label: str) -> pd.DataFrame:
            means = table.groupby([*keys, subject], sort=False)[f"{measure}_vs_baseline_pct"].mean()
            return means.unstack(sort=False).add_prefix(f"{label} ")

        overall = self.summary.groupby(keys, sort=False)[
            ["area_closed_pct", "effort_displaced_pct"]
        ].mean()
        parts = [
            by(self.summary, "population", "f", "F"),
            overall.set_axis(["area closed", "effort displaced"], axis=1),
            by(self.summary, "population", "biomass", "biomass"),
            *([by(self.fleets, "fleet", "profit", "profit")] if len(self.fleets) else []),
        ]
        if self.seabed["abrasion_after"].any():
            changes = {f"{name}_vs_baseline_pct": name for name in ("footprint", "benthos")}
            seabed = self.seabed.groupby(keys, sort=False)[list(changes)].mean()
            parts.append(seabed.rename(columns=changes))
        table = pd.concat(parts, axis=1).round(1).rename_axis(columns=None).reset_index()
        return table.sort_values(f"F {self.study._protected}", kind="stable")

    def _overview(self) -> Overview:
        study, finished = self.study, (self.runs["status"] == "finished").sum()
        headline = (
            f"Experiment {study.name}: {finished} of {len(self.runs)} runs finished, "
            f"{study.replicates} replicate(s)"
        )
        if not finished:
            return headline, {}
        table = self._comparison().query("closure != @BASELINE")
        table = table.iloc[:SHOWN, : len(study.vary) + len(study.scenario.populations) + 3]
        return headline, {f"Best for {study._protected}: change against the baseline (%)": table}


def assemble(
    study: Study, results: Mapping[Run, Result], identity: str, errors: Mapping[Run, str]
) -> Experiment:
    """An experiment from the runs that are finished."""
    rows = [
        {"run": run.name, "variant": run.variant}
        | labels_of(study, run)
        | {"status": "finished" if run in results else "failed" if run in errors else "waiting"}
        | {"error": " ".join(errors.get(run, "").split())}
        for runs in all_runs(study)
        for run in runs
    ]
    runs = pd.DataFrame(rows).astype({"resolution": "Int64"})
    return Experiment(study, summarise(study, results) | {"runs": runs}, results, identity)
