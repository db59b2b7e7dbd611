"""A weather service's file gates an import as it gates `assess`. The files have invented values."""

from functools import partial

from tests.inputs import INPUTS
from tishina.formats.spool import spooling
from tishina_server.exchange import importing

# The night, the weather, and its hours of rain. Each night is 41.0 dB when dry.
CASES = [
    ("night-rain-0200.csv", "open-meteo-local.csv", 2),
    ("night-rain-2300-0300.csv", "toa5-rain-mm-tot.dat", 4),
    ("night-rain-2300-0300.csv", "rp5-synop.csv", 4),
    ("night-rain-0200.csv", "rp5-metar.csv", 1),
    ("night-rain-0200.csv", "ecowitt.csv", 1),
]


def test_an_import_leaves_out_the_hours_that_the_service_means(api, monkeypatch):
    monkeypatch.setattr(importing, "spooling", partial(spooling, piece_bytes=600))
    api.post("/sites", json={"id": "plant", "name": "plant"}).raise_for_status()
    for number, (levels, weather, rain_h) in enumerate(CASES):
        point = {"id": f"p{number}", "name": weather, "area": "szz-boundary", "timezone": "Europe/Moscow"}
        api.post("/sites/plant/points", json=point).raise_for_status()
        files = {"levels": levels, "weather": weather}
        files = {kind: (name, (INPUTS / name).read_bytes()) for kind, name in files.items()}
        api.post(f"/points/p{number}/imports", files=files).raise_for_status()
        night = api.get(f"/points/p{number}/verdicts/2026-07-14/night").raise_for_status().json()
        found = night["LAeq"], night["left_out_s"]["rain"], night["weather_unknown_s"]
        assert found == (41.0, 3600 * rain_h, 0), weather
