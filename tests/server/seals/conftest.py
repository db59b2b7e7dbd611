import pytest

from tests.server.alerts.conftest import plant
from tests.server.seals.scenes import scenes

__all__ = ["plant"]


@pytest.fixture(scope="session")
def seal_scenes(tmp_path_factory):
    return scenes(tmp_path_factory.mktemp("scenes"))
