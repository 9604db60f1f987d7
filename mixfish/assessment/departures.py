"""Each cell's normal departure from the mean log selectivity.

A departure and an error in the catch explain nearly the same thing, and a sampler crawls between
the two. So it is given each departure as a score: a distance from where the catch would put it,
in units of what is then left uncertain. The Jacobian keeps the posterior as it was.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpyro
from numpyro.distributions import Normal

from populations.ages import Array


class Departures(NamedTuple):
    """The arrays are [year, age]. `precision` is that of the log catch, and 0 where unobserved."""

    sd: Array
    scores: Array
    log_catch: Array
    precision: Array

    def fishing(self, age: int, exposure: Array, usual: Array) -> Array:
        """An age's F by year, from its mean numbers and its F without departures."""
        response = 1 / (1 + usual / 2)  # about d log catch / d log F
        pull = response * self.precision[:, age]
        variance = 1 / (self.sd**-2 + response * pull)
        departure = variance * pull * (self.log_catch[:, age] - jnp.log(exposure * usual))
        departure += jnp.sqrt(variance) * self.scores[:, age]
        density = Normal(0, self.sd).log_prob(departure) + jnp.log(variance) / 2
        numpyro.factor(f"departures_{age}", density.sum())
        return usual * jnp.exp(departure)
