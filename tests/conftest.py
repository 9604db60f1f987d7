from pathlib import Path

import pytest
from hypothesis import settings

import mixfish as mf
from tests.support import small_scenario

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("reference") and not REFERENCE.is_dir():
        pytest.skip("needs the folder ../shared/reference, which is not part of the project")


@pytest.fixture(scope="session")
def reference():
    return REFERENCE


@pytest.fixture(scope="session")
def small():
    return small_scenario()


@pytest.fixture(scope="session")
def small_result(small):
    return mf.run(small, seed=3)
