"""The cells that a survey can speak for, and how they join up by sea."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from mixfish.observations.tweedie import Indices
from populations.base import Floats

Mask = NDArray[np.bool_]
FURTHEST_MOVE = 1.5  # cells from a haul to the centre of the sea cell that takes it
SMALLEST_BASIN = 0.01  # of the largest; under this it is a lake, or a bay that the cells cut off


def drop_ponds(sea: Mask) -> Mask:
    """The sea without its small detached parts."""
    basins = ndimage.label(sea)[0]
    sizes = np.bincount(basins.ravel(), sea.ravel())
    return np.asarray(sea & (sizes[basins] >= SMALLEST_BASIN * sizes.max()))


def keep_hauled_basins(sea: Mask, hauled: Indices) -> Mask:
    """The parts of the sea that can be reached from some cells, which are numbered along `sea`."""
    basins = ndimage.label(sea)[0]
    return np.isin(basins, basins[sea][hauled])


def find_cells(sea: Mask, x: Floats, y: Floats) -> Indices:
    """The nearest sea cell to each position, numbered along `sea`; or -1 if none is close."""
    cells = np.full(len(x), -1)
    inside = find_inside(sea.shape, x, y)
    distance, nearest = KDTree(np.argwhere(sea)).query(np.column_stack([y, x])[inside])
    cells[inside] = np.where(distance <= FURTHEST_MOVE, nearest, -1)
    return cells


def find_inside(shape: tuple[int, ...], x: Floats, y: Floats) -> Mask:
    """Which positions are on the grid."""
    return (x >= -0.5) & (x < shape[1] - 0.5) & (y >= -0.5) & (y < shape[0] - 0.5)


class Waters:
    """Sea cells as a graph, so that neither smoothing nor distance crosses land."""

    def __init__(self, sea: Mask, cell_km: float) -> None:
        count = int(sea.sum())
        number = np.full(sea.shape, -1)
        number[sea] = np.arange(count)

        def link(first: Indices, second: Indices, joined: Mask) -> sparse.csr_matrix:
            ends = first[joined], second[joined]
            one_way = sparse.csr_matrix((np.ones(len(ends[0])), ends), (count, count))
            return one_way + one_way.T

        sides = link(number[:, :-1], number[:, 1:], sea[:, :-1] & sea[:, 1:])
        sides += link(number[:-1], number[1:], sea[:-1] & sea[1:])
        open_water = sea[:-1, :-1] & sea[:-1, 1:] & sea[1:, :-1] & sea[1:, 1:]
        corners = link(number[:-1, :-1], number[1:, 1:], open_water)
        corners += link(number[:-1, 1:], number[1:, :-1], open_water)
        self.laplacian = sparse.csr_matrix(csgraph.laplacian(sides))
        self._steps = cell_km * (sides + np.sqrt(2) * corners)

    def measure_distance(self, hauled: Indices) -> Floats:
        """From each cell to the nearest of some cells, by sea [km]."""
        return np.asarray(csgraph.dijkstra(self._steps, indices=np.unique(hauled), min_only=True))


def limit_extrapolation(log_density: Floats, distance: Floats, far_km: float) -> Floats:
    """A relative density that promises little where there are no hauls.

    No cell exceeds the best cell with a haul. From half of `far_km` outwards, a rich cell is
    brought down towards the mean of the surveyed sea, and at `far_km` it is no richer than that.
    """
    log_density = np.minimum(log_density - log_density[distance == 0].max(), 0)
    log_mean = np.log(np.exp(log_density[distance <= far_km / 2]).mean())
    doubt = (2 * distance / far_km - 1).clip(0, 1)
    return np.asarray(np.exp(log_density - doubt * np.maximum(log_density - log_mean, 0)))
