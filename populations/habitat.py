"""Where a population likes to live: a Matérn random field, or the user's own map."""

import math
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from populations.base import Floats, FrozenArray, Parameters

NEGLIGIBLE_CORRELATION = 1e-4
LARGEST_TORUS = 20_000_000  # cells


class Site(NamedTuple):
    """What a habitat may know of the grid. `cell_km` is set if lengths are in km."""

    shape: tuple[int, int]
    depth: Floats | None = None
    cell_km: float | None = None


class MaternHabitat(Parameters):
    """A Gaussian random field with Matérn covariance, its negative values set to 0.

    For a lag h, with x = sqrt(2 smoothness) |anisotropy h| / scale and nu = smoothness,
    covariance = variance 2^(1 - nu) / Gamma(nu) x^nu K_nu(x).
    """

    kind: Literal["matern"] = Field(default="matern", description="A random field")
    smoothness: float = Field(
        default=1.5, ge=0.2, description="Matérn nu; higher is smoother [no unit]"
    )
    variance: float = Field(default=1.0, gt=0, description="Variance of the field [no unit]")
    mean: float = Field(
        default=0.0, description="Mean of the field; higher leaves fewer gaps [no unit]"
    )
    scale: float = Field(default=10.0, gt=0, description="Size of the patches [cells or km]")
    anisotropy: tuple[tuple[float, float], tuple[float, float]] = Field(
        default=((1.0, 0.0), (0.0, 1.0)),
        description="Matrix, by rows, applied to (x, y) to stretch and turn the patches [no unit]",
    )

    @field_validator("anisotropy")
    @classmethod
    def _invertible(cls, matrix: Any) -> Any:
        if np.linalg.matrix_rank(matrix) < 2:
            raise ValueError("should be an invertible matrix, such as [[1, 0], [0, 1]]")
        return matrix

    def covariance(self, dx: Floats, dy: Floats) -> Floats:
        """Covariance of the field between cells dx east and dy north of each other."""
        distance = np.hypot(*self._stretched(dx, dy))
        return np.asarray(self._gstools_model().covariance(distance))

    def _field(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        """Draw the Gaussian field, indexed [y, x]."""
        reach = self._reach()
        torus = [max(n + r, 2 * r) for n, r in zip(shape, reach, strict=True)]
        if math.prod(torus) > LARGEST_TORUS:
            return self._sum_of_waves(shape, rng)
        return self._filtered_noise(torus, rng)[: shape[0], : shape[1]]

    def _realise(self, site: Site, rng: np.random.Generator) -> Floats:
        """Draw the habitat, indexed [y, x]. In km, a seed gives the same field at any cell size."""
        if site.cell_km:
            return np.maximum(self.mean + self._sum_of_waves(site.shape, rng, site.cell_km), 0.0)
        return np.maximum(self.mean + self._field(site.shape, rng), 0.0)

    def _gstools_model(self) -> Any:
        import gstools  # half a second that a scenario with its own maps need not pay

        # GSTools scales distance by sqrt(nu), not sqrt(2 nu), and is Gaussian above nu = 20.
        length = self.scale / math.sqrt(2)
        return gstools.Matern(2, self.variance, length, nu=min(self.smoothness, 30.0))

    def _stretched(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        (a, b), (c, d) = self.anisotropy
        return a * x + b * y, c * x + d * y

    def _reach(self) -> tuple[int, int]:
        """The lags in y and x beyond which cells are as good as independent."""
        distances = self.scale * np.arange(1, 81) / 4
        correlated = self._gstools_model().correlation(distances) > NEGLIGIBLE_CORRELATION
        x, y = distances[correlated.sum()] * np.hypot(*np.linalg.inv(self.anisotropy).T)
        return math.ceil(y), math.ceil(x)

    def _filtered_noise(self, torus: list[int], rng: np.random.Generator) -> Floats:
        """Circulant embedding: far faster than GSTools' own generators on a regular grid."""
        dy, dx = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in torus), indexing="ij")
        power = np.maximum(np.fft.rfft2(self.covariance(dx, dy)).real, 0.0)
        noise = np.fft.rfft2(rng.standard_normal(torus))
        return np.fft.irfft2(np.sqrt(power) * noise, s=torus)

    def _sum_of_waves(
        self, shape: tuple[int, int], rng: np.random.Generator, side: float = 1
    ) -> Floats:
        """GSTools' randomisation method, which is slower, and works at any points."""
        import gstools

        y, x = side * (np.indices(shape).reshape(2, -1) - (np.array(shape)[:, None] - 1) / 2)
        generator = gstools.SRF(self._gstools_model(), seed=int(rng.integers(2**31)))
        return np.reshape(generator(self._stretched(x, y)), shape)


class ArrayHabitat(Parameters):
    """The user's own habitat map. Only relative values matter."""

    kind: Literal["array"] = Field(default="array", description="A given map")
    values: FrozenArray = Field(description="Habitat quality, indexed [y, x], 0 or more [no unit]")

    @field_validator("values")
    @classmethod
    def _is_a_map(cls, values: FrozenArray) -> FrozenArray:
        if len(values.shape) != 2:
            raise ValueError("should have two dimensions, [y, x]")
        if (np.asarray(values) < 0).any():
            y, x = np.argwhere(np.asarray(values) < 0)[0]
            raise ValueError(f"is negative at x = {x}, y = {y}; habitat should be 0 or more")
        return values

    def _realise(self, site: Site, rng: np.random.Generator) -> Floats:
        """The habitat, indexed [y, x]."""
        return np.array(self.values)


def _bare_array_is_a_map(value: Any) -> Any:
    bare = isinstance(value, list) or hasattr(value, "__array__")
    return {"kind": "array", "values": value} if bare else value


class DepthHabitat(Parameters):
    """A preference for depth: exp(-(depth - preferred)^2 / (2 spread^2))."""

    kind: Literal["depth"] = Field(default="depth", description="A preference for depth")
    preferred: float = Field(ge=0, description="The best depth [m]")
    spread: float = Field(gt=0, description="Standard deviation about it [m]")

    def _realise(self, site: Site, rng: np.random.Generator) -> Floats:
        """The habitat, indexed [y, x]."""
        assert site.depth is not None
        return np.exp(-0.5 * ((site.depth - self.preferred) / self.spread) ** 2)


Part = Annotated[
    MaternHabitat | ArrayHabitat | DepthHabitat,
    Field(discriminator="kind"),
    BeforeValidator(_bare_array_is_a_map),
]


class ProductHabitat(Parameters):
    """Several habitats multiplied together."""

    kind: Literal["product"] = Field(default="product", description="A product of habitats")
    parts: tuple[Part, ...] = Field(
        min_length=1, description="Random fields, maps and depth preferences"
    )

    def _realise(self, site: Site, rng: np.random.Generator) -> Floats:
        """Draw the habitat, indexed [y, x]."""
        return np.asarray(np.prod([part._realise(site, rng) for part in self.parts], axis=0))


Habitat = Annotated[
    MaternHabitat | ArrayHabitat | DepthHabitat | ProductHabitat,
    Field(discriminator="kind"),
    BeforeValidator(_bare_array_is_a_map),
]
