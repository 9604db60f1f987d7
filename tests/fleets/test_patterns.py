import pytest

from tests.fleets.patterns import PATTERNS


@pytest.mark.parametrize("pattern", PATTERNS, ids=lambda pattern: pattern.__name__)
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
def test_it_emerges_and_not_in_its_control(pattern, seed):
    assert PATTERNS[pattern](*(measures := pattern(seed))), measures
