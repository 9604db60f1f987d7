"""A smooth surface through catches, by penalised Tweedie quasi-likelihood with power 1.5.

    log E[catch] = log effort + level[year] + field[cell] + curve(log depth[cell])

The field is penalised by L² + 0.05 L, where L is the Laplacian over neighbouring sea cells.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from populations.base import Floats

Indices = NDArray[np.intp]

SLOPE_PENALTY = 0.05  # lets a trend die away beyond the last haul
RIDGE = 1e-6  # keeps the fit finite where nothing was caught
DEPTH_KNOTS = 8
DEPTH_BENDING, DEPTH_SLOPE = 2.0, 0.2  # penalties on the curve's second and first differences
MOST_STEPS = 100


class Catches(NamedTuple):
    """For each haul: its cell's number, its year, its catch and its effort."""

    cell: Indices
    year: Indices
    catch: Floats
    effort: Floats

    def select(self, chosen: NDArray[np.bool_] | Indices) -> "Catches":
        """Some of the hauls."""
        return Catches(
            self.cell[chosen], self.year[chosen], self.catch[chosen], self.effort[chosen]
        )

    def drop_empty_years(self) -> "Catches":
        """A year without a catch says nothing about where the fish are."""
        return self.select(np.isin(self.year, self.year[self.catch > 0]))


def sum_deviance(catch: Floats, mean: Floats) -> float:
    """The Tweedie deviance at power 1.5: Σ 4 (√catch - √mean)² / √mean."""
    return float((4 * (np.sqrt(catch) - np.sqrt(mean)) ** 2 / np.sqrt(mean)).sum())


def compare_deviances(hauls: Catches, density: Floats) -> Floats:
    """The deviance of a map and of an even spread, each with its best level for every year."""
    hauls = hauls.drop_empty_years()
    year = np.unique(hauls.year, return_inverse=True)[1]
    deviances = []
    for mean in (hauls.effort * density[hauls.cell], hauls.effort):
        level = np.bincount(year, hauls.catch / np.sqrt(mean)) / np.bincount(year, np.sqrt(mean))
        deviances.append(sum_deviance(hauls.catch, mean * level[year]))
    return np.array(deviances)


class Surface:
    """The model for one set of hauls, to be fitted at any smoothing."""

    def __init__(self, hauls: Catches, laplacian: Any, depth: Floats | None) -> None:
        hauls = hauls.drop_empty_years()
        cells = laplacian.shape[0]
        years, year = np.unique(hauls.year, return_inverse=True)
        # In these units the penalty means the same for any species and any unit.
        self._catch = hauls.catch / hauls.catch.mean()
        self._offset = np.log(hauls.effort / hauls.effort.mean())

        curve, self._curve_penalty = _build_depth_curve(depth, hauls.cell, cells)
        self._to_map = sparse.hstack([sparse.identity(cells), curve], format="csr")
        levels = sparse.identity(len(years), format="csr")[year]
        self._design = sparse.hstack([self._to_map[hauls.cell], levels], format="csr")
        self._roughness = laplacian @ laplacian + SLOPE_PENALTY * laplacian
        self._roughness += RIDGE * sparse.identity(cells)
        self._level_penalty = sparse.csr_matrix((len(years), len(years)))
        self._solution = np.zeros(self._design.shape[1])

    def fit(self, smoothing: float) -> Floats:
        """The log density of each cell, up to a constant. Each fit starts from the one before."""
        blocks = [smoothing * self._roughness, self._curve_penalty, self._level_penalty]
        penalty = sparse.block_diag(blocks, format="csr")
        design, solution = self._design, self._solution

        def evaluate(values: Floats) -> tuple[float, Floats]:
            mean = np.exp((design @ values + self._offset).clip(-200, 200))
            return (sum_deviance(self._catch, mean) + values @ (penalty @ values)) / 2, mean

        loss, mean = evaluate(solution)
        for _ in range(MOST_STEPS):
            root = np.sqrt(mean)
            gradient = design.T @ (root - self._catch / root) + penalty @ solution
            hessian = design.T @ sparse.diags((root + self._catch / root) / 2) @ design + penalty
            # The Hessian is positive definite, so it needs no pivoting.
            factors = splu(hessian.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
            step = factors.solve(gradient)
            is_last = gradient @ step < 1e-6 * (1 + loss)
            while (trial := evaluate(solution - step))[0] > loss and abs(step).max() > 1e-12:
                step /= 2
            solution, (loss, mean) = solution - step, trial
            if is_last:
                self._solution = solution
                return np.asarray(self._to_map @ solution[: self._to_map.shape[1]])
        raise ArithmeticError(f"the map did not converge at smoothing = {smoothing:g}")


def _build_depth_curve(depth: Floats | None, hauled: Indices, cells: int) -> tuple[Any, Any]:
    """A broken line in log depth, level beyond the depths that were hauled; and its penalty."""
    if depth is None or np.ptp(depth[hauled]) < 1:
        return sparse.csr_matrix((cells, 0)), sparse.csr_matrix((0, 0))
    knots = np.log(np.geomspace(depth[hauled].min(), depth[hauled].max(), DEPTH_KNOTS))
    unit = np.eye(DEPTH_KNOTS)
    basis = np.column_stack([np.interp(np.log(depth), knots, row) for row in unit])
    slope, bend = np.diff(unit, 1, axis=0), np.diff(unit, 2, axis=0)
    penalty = DEPTH_BENDING * bend.T @ bend + DEPTH_SLOPE * slope.T @ slope + 1e-4 * unit
    return sparse.csr_matrix(basis), sparse.csr_matrix(penalty)
