import pytest
from tests.bridges.driving import FarDriver


@pytest.fixture(scope="module")
def driver():
    with FarDriver() as far:
        yield far
