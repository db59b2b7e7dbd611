from tests.server.alerts.conftest import plant

__all__ = ["plant"]
