import pytest

from tests.server.evidence.bundles import eventful_night
from tests.server.world import opened_api


@pytest.fixture(scope="session")
def night_bundle(tmp_path_factory):
    with opened_api(tmp_path_factory.mktemp("night") / "data") as (api, services):
        return eventful_night(api, services)
