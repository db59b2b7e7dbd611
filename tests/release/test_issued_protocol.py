"""The register follows a protocol that release 0.1 issued."""

import zipfile
from pathlib import Path

from tests.release.test_samples import opened_api


def test_an_upgrade_does_not_mark_it_and_a_change_does(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "samples" / "0.1" / "backup.zip") as backup:
        backup.extractall(tmp_path)
    with opened_api(tmp_path) as (api, _):
        assert api.get("/protocols/1").json()["changes"] == []
        night = {"start": "2026-01-15T23:00+03:00", "end": "2026-01-16T07:00+03:00", "reason": "alarm"}
        api.post("/points/plant-fence/exclusions", json=night).raise_for_status()
        line = api.get("/protocols/1").json()
        assert line["changed"] and {change["now"]["LAeq"] for change in line["changes"]} == {None}
