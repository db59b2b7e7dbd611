import pytest

from tests.server.helpers import add_point, send
from tests.server.results.nights import CALM, rows


@pytest.fixture
def loud(api, services):
    """Two hours at 55 dBA and six at 40, against 45."""
    send(services, add_point(api), rows((55, 2), (40, 6), **CALM))
