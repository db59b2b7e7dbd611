"""A point whose node signs, and a simulated night to send it."""

import pytest

from tests.server.chains.night import Fence


@pytest.fixture
def fence(api, services):
    return Fence(api, services)
