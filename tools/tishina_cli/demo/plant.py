"""The simulated plant: its points, their signed history, a night that was changed, and then live sound."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

from tishina import wire
from tishina.formats.export import Sheet, write_tables
from tishina.formats.logs import read_weather_log
from tishina.gating import gate
from tishina.series import Series
from tishina.text import Text
from tishina.times import from_ms, time_zone, to_ms
from tishina_cli.demo import building, changed_night, complaint, paperwork, past, territory, zone
from tishina_cli.demo.history import Week
from tishina_cli.demo.stand import TIMEZONE, Stand
from tishina_edge.config import NodeConfig, SimulatedAudio, SimulatedVibration, Weather
from tishina_edge.node import run_node
from tishina_server.runtime.clock import now_ms

SITE = "demo"
CENTRE = (37.9500, 55.4200)  # longitude and latitude


class Place(NamedTuple):
    """A monitoring point, and what it usually hears."""

    id: str
    name: Text
    area: str
    east_deg: float
    north_deg: float
    day_db: float
    night_db: float
    compressor_db: float
    vibration_m_s2: float | None = None
    lorries_db: float | None = None

    @property
    def outdoors(self) -> bool:
        """Whether it stands on the boundary."""
        return self.area == "szz-boundary"


PLACES = (
    Place(
        "north-fence", Text("North fence", "Северная граница"), "szz-boundary", -0.0008, 0.0027, 48, 39, 30
    ),
    Place(
        "east-fence", Text("East fence", "Восточная граница"), "szz-boundary", 0.0046, 0.0002, 51, 41.5, 50.5
    ),
    Place(
        "south-gate",
        Text("South gate", "Южные ворота"),
        "szz-boundary",
        -0.0022,
        -0.0024,
        52,
        41,
        36,
        lorries_db=56,
    ),
    Place(
        "nearest-flat",
        Text("Nearest flat", "Ближайшая квартира"),
        "living-room",
        0.0066,
        -0.0013,
        32,
        24,
        33,
        0.002,
    ),
)


@contextmanager
def running_plant(stand: Stand, weather_log: Path | None, stop: Event) -> Iterator[None]:
    """Run the plant's nodes. The block starts once their history is stored and sealed, and they are live."""
    week = Week(now_ms(), time_zone(TIMEZONE))
    if weather_log is None:
        weather, weather_log = week.weather, _write_weather(stand, week.weather)
    else:
        weather = read_weather_log(weather_log, time_zone(TIMEZONE)).series
    name = Text("Simulated plant", "Смоделированный завод").to(stand.lang)
    stand.add("/sites", {"id": SITE, "name": name, "simulated": True}, kind="sites")

    configs = [_enrol(stand, place, week, weather_log) for place in PLACES]
    with_vibration = [place.id for place in PLACES if place.vibration_m_s2]
    paperwork.add(stand, SITE, [place.id for place in PLACES], week.span, with_vibration=with_vibration)
    zone.add(stand, SITE, CENTRE, [place.id for place in PLACES if place.outdoors])
    territory.add(stand.server.services, SITE, stand.lang)
    building.add(stand, SITE)
    complaint.add(stand.server.services, SITE, "nearest-flat", week.span, stand.lang)

    for place in PLACES:
        past.send(stand, place.id, _history(place, week, weather), week.span)
    with ExitStack() as stack:
        started_ms = now_ms()
        for config in configs:
            node = Thread(target=run_node, args=(config, stop), name=config.node)
            node.start()
            stack.callback(node.join)
            stack.callback(stop.set)
        for place in PLACES:
            if place.lorries_db:
                changed_night.make(stand, place.id, week.lorries)
        stand.call("POST", f"/sites/{SITE}/seals")
        while not _all_reported(stand, started_ms) and not stop.wait(0.1):
            pass
        yield


def _all_reported(stand: Stand, since_ms: int) -> bool:
    nodes = [node for node in stand.call("GET", "/fleet") if node["id"] in {place.id for place in PLACES}]
    return all(node["health"] and to_ms(datetime.fromisoformat(node["heard"])) >= since_ms for node in nodes)


def _enrol(stand: Stand, place: Place, week: Week, weather_log: Path) -> NodeConfig:
    longitude, latitude = round(CENTRE[0] + place.east_deg, 6), round(CENTRE[1] + place.north_deg, 6)
    position = {"longitude": longitude, "latitude": latitude}
    point = {"id": place.id, "name": place.name.to(stand.lang), "area": place.area, **position}
    return NodeConfig(
        place.id,
        str(stand.node_folder(place.id)),
        stand.add_point(SITE, point),
        SimulatedAudio(week.level_now_db(day_db=place.day_db, night_db=place.night_db)),
        Weather(log=str(weather_log), timezone=TIMEZONE),
        batch_s=5,
        vibration=SimulatedVibration(place.vibration_m_s2) if place.vibration_m_s2 else None,
    )


def _history(place: Place, week: Week, weather: Series) -> list[wire.Measured]:
    noise = week.noise(
        day_db=place.day_db,
        night_db=place.night_db,
        compressor_db=place.compressor_db,
        lorries_db=place.lorries_db,
        outdoors=place.outdoors,
    )
    parts = [wire.Measured("noise", gate(noise, [weather]))]
    if weather is week.weather:
        parts.append(wire.Measured("weather", weather))
    if place.vibration_m_s2:
        parts.append(wire.Measured("vibration", week.vibration(place.vibration_m_s2)))
    return parts


def _write_weather(stand: Stand, weather: Series) -> Path:
    """The live nodes read the simulated weather as any node reads a log."""
    path = Path(stand.server.services.config.data) / "simulated-weather.csv"
    names = ["wind_speed", "wind_direction", "rain", "temperature"]
    rows = zip(weather.start_ms.tolist(), weather.matrix(names).T.round(2).tolist(), strict=True)
    write_tables(
        path, [Sheet("weather", ["time", *names], [[from_ms(t).isoformat(), *row] for t, row in rows])], "en"
    )
    return path
