"""tishina demo."""

import logging
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from tishina.text import Text
from tishina_cli.options import FILE, FOLDER, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, say
from tishina_cli.running import start_logging, stop_on_signal

if TYPE_CHECKING:
    from tishina_cli.demo.stand import Stand

_PERIODS_SHOWN = 7


@click.command("demo")
@click.argument("audio", type=FILE, required=False)
@click.option(
    "--full-scale", type=click.FloatRange(40, 200), metavar="DB", help="Peak level of a sample of 1.0."
)
@click.option("--start", type=datetime.fromisoformat, metavar="TIME", help="When the recording starts.")
@click.option("--weather", type=FILE, help="A weather log.")
@click.option("--broker", metavar="mqtt://HOST:PORT", help="An outside broker, in place of the embedded one.")
@click.option("--store", metavar="influxdb://HOST:PORT/DB", help="An outside store, in place of SQLite.")
@click.option("--data", type=FOLDER, help="Keep the data here.  [default: a temporary folder]")
@click.option("--port", type=click.IntRange(0, 65535), help="The HTTP port.  [default: 8600, if it is free]")
@click.option("--once", is_flag=True, help="Stop when everything is stored.")
@json_option
@lang_option
def command(
    audio: Path | None,
    full_scale: float | None,
    start: datetime | None,
    weather: Path | None,
    broker: str | None,
    store: str | None,
    data: Path | None,
    port: int | None,
    once: bool,
    as_json: bool,
) -> None:
    """Run nodes, a broker and the server on a simulated plant, or on the recording AUDIO."""
    if audio is None and (full_scale is not None or start):
        raise click.UsageError("--full-scale and --start describe a recording: give AUDIO too")
    start_logging(logging.WARNING)
    stop = stop_on_signal()

    from tishina_cli.demo import plant, recording
    from tishina_cli.demo.stand import running_stand
    from tishina_server.grafana.publishing import publish_everything

    source = audio and recording.describe(audio, full_scale, start)
    if weather:
        _say_how_read(weather)
    with ExitStack() as stack:
        data = data or Path(stack.enter_context(TemporaryDirectory(prefix="tishina-demo-")))
        stand = stack.enter_context(
            running_stand(data, port=port, broker=broker, store=store, lang=chosen_lang())
        )
        if source:
            points = [recording.replay(stand, source, weather, stop)]
        else:
            note(
                Text(
                    "Simulated plant: all its data is made up.",
                    "Смоделированный завод: все данные вымышлены.",
                )
            )
            stack.enter_context(plant.running_plant(stand, weather, stop))
            points = [place.id for place in plant.PLACES]
        if stop.is_set():
            return
        _print_results(stand, points, simulated=not source, as_json=as_json)
        if once:
            publish_everything(stand.server.services)  # for Grafana, which a running server does by itself
        else:
            link = stand.link()
            (note if as_json else say)(
                Text(f"Open {link}\nCtrl-C stops.", f"Откройте {link}\nОстановка: Ctrl-C.")
            )
            stop.wait()


def _say_how_read(weather: Path) -> None:
    from tishina.formats.logs import LogOptions, read_logs
    from tishina.formats.logs.readings import described
    from tishina.times import time_zone
    from tishina_cli.demo.stand import TIMEZONE

    for line in described(read_logs([weather], "weather", time_zone(TIMEZONE), LogOptions()).readings):
        note(line)


def _print_results(stand: "Stand", points: list[str], *, simulated: bool, as_json: bool) -> None:
    from tishina_cli.verdict_table import print_verdicts

    periods = {point: stand.call("GET", f"/points/{point}/verdicts")["periods"] for point in points}
    if as_json:
        print_json(
            {"simulated": simulated, "points": [{"id": point, "periods": periods[point]} for point in points]}
        )
        return
    for point in points:
        name = stand.call("GET", f"/points/{point}")["name"]
        title = Text(f"{name} (simulated)", f"{name} (смоделировано)") if simulated else name
        print_verdicts(periods[point][-_PERIODS_SHOWN:] if simulated else periods[point], title=title)
