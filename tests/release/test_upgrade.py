"""A data folder of release 0.1 gains no history, no finding and no alert by being opened."""

import zipfile
from pathlib import Path

from tests.server.world import opened_api
from tishina.series import Span
from tishina_server.access import audit
from tishina_server.results.checking import check_point
from tishina_server.results.rounds import check_logs


def test_data_of_release_0_1_is_unsigned_and_has_no_history(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("samples") / "0.1" / "backup.zip") as backup:
        backup.extractall(tmp_path)
    with opened_api(tmp_path) as (api, services):
        (line,) = api.get("/points/plant-fence/calendar").json()["periods"]
        assert (line["changed"], line["former"]) == (False, None)
        check_logs(services)
        check_point(services, "plant-fence", Span(1_768_435_200_000, 1_768_608_000_000))
        (night,) = api.get("/points/plant-fence/verdicts").json()["periods"]
        assert (night["history"], night["notices"], night["provisional"]) == ([], [], False)
        assert [(one["node"], one["signed"]) for one in night["origins"]] == [("plant-fence-node", False)]
        assert api.get("/sites/plant/history").json() == {"intact": True, "entries": []}

        old = api.get("/audit").json()
        assert len(old) > 20 and not any(entry["text"].startswith("Sent ") for entry in old)
        (channel,) = api.get("/sites/plant/alert-channels").json()
        assert {"changed", "integrity"} <= set(channel["kinds"]) and "seal" not in channel["kinds"]
        api.patch("/points/plant-fence", json={"area": "office"}).raise_for_status()
        with services.sessions() as db:
            assert audit.is_intact(db)
        assert api.get("/points/plant-fence/verdicts").json()["periods"][0]["former"]["verdict"] == "exceeded"
