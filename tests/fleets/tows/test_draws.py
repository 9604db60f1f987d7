from collections import Counter

import numpy as np
import pytest
from scipy import stats

from fleets.tows import draws


@pytest.fixture
def stream():
    return draws.new_streams([np.random.SeedSequence(7)])[0]


def test_the_generator_is_numpys_sfc64(stream):
    expected = np.random.Generator(np.random.SFC64(np.random.SeedSequence(7))).random(500)
    assert [draws.uniform(stream) for _ in range(500)] == expected.tolist()


@pytest.mark.parametrize(
    ("draw", "arguments", "law"),
    [
        (draws.normal, (), stats.norm()),
        *((draws.pareto, (mu,), stats.pareto(mu - 1)) for mu in (1.5, 2.5)),
        *((draws.gamma, (shape,), stats.gamma(shape)) for shape in (0.2, 1.0, 150.0)),
        *((draws.von_mises, (k,), stats.vonmises(k)) for k in (1e-8, 0.3, 20.0, 1e7)),
    ],
)
def test_draws_follow_their_law(stream, draw, arguments, law):
    sample = [draw(stream, *arguments) for _ in range(20_000)]
    assert stats.kstest(sample, law.cdf).pvalue > 0.001


def test_every_order_is_equally_likely(stream):
    orders = Counter()
    for _ in range(6000):
        draws.shuffle(stream, order := np.arange(4))
        orders[tuple(order)] += 1
    assert len(orders) == 24
    assert stats.chisquare(list(orders.values())).pvalue > 0.001
