"""tishina import."""

import getpass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tishina.errors import InputError
from tishina.text import Text
from tishina_cli.log_options import log_options_and_formats
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, print_table
from tishina_cli.server_data import named, opened_services, server_options

if TYPE_CHECKING:
    from tishina.formats.logs import LogOptions
    from tishina.formats.logs.log_format import LogFormat

_MAX_WHY = 500  # as in the API
_KINDS = {
    "noise": Text("noise", "шум"),
    "vibration": Text("vibration", "вибрация"),
    "weather": Text("weather", "погода"),
}


@click.command("import")
@click.argument("logs", metavar="[LOG]...", nargs=-1, type=FILE)
@click.option("--point", required=True, help="The id of a point on the server.")
@click.option("--weather", multiple=True, type=FILE, help="A weather log.")
@click.option("--vibration", multiple=True, type=FILE, help="A vibration log.")
@click.option("--no-windscreen", is_flag=True, help="The microphone had no windscreen.")
@click.option("--replace", is_flag=True, help="Put the logs in place of what the point has for their time.")
@click.option("--override-sensor", is_flag=True, help="Put the weather logs above the point's own sensor.")
@click.option("--why", default="", help="The reason, for the history. --override-sensor needs one.")
@server_options
@log_options_and_formats
@json_option
@lang_option
def command(
    logs: tuple[Path, ...],
    point: str,
    weather: tuple[Path, ...],
    vibration: tuple[Path, ...],
    no_windscreen: bool,
    replace: bool,
    override_sensor: bool,
    why: str,
    config_path: Path | None,
    data: Path | None,
    level_options: "LogOptions",
    weather_options: "LogOptions",
    formats: list["LogFormat"],
    as_json: bool,
) -> None:
    """Load logs into a point on the server. Doing it twice changes nothing."""
    from tishina.formats.logs.readings import described
    from tishina_server.exchange.importing import Logs, import_logs
    from tishina_server.registry.tables.places import Point
    from tishina_server.results.changes import changing, settle

    if len(why) > _MAX_WHY or not why.isprintable():
        cause = Text(
            f"must be one line of up to {_MAX_WHY} characters", f"нужна одна строка до {_MAX_WHY} знаков"
        )
        raise InputError(cause, place="--why")
    options = {"windscreen": not no_windscreen, "replace": replace, "override_sensor": override_sensor}
    given = {name: value for name, value in options.items() if value != (name == "windscreen")}
    files = Logs(
        levels=logs,
        weather=weather,
        vibration=vibration,
        level_options=level_options,
        weather_options=weather_options,
        formats=formats,
    )
    with opened_services(config_path, data) as services:
        with services.sessions() as db:
            named(db, Point, point)
        with changing(services, point, f"POST /points/{point}/imports", given, by=_user(), why=why.strip()):
            outcome = import_logs(
                services,
                point,
                files,
                windscreen=not no_windscreen,
                replacing=replace,
                override_sensor=override_sensor,
            )
        settle(services, [point])
    for line in (*described(outcome.readings), *outcome.warnings):
        note(line)
    document = outcome.to_json(chosen_lang())
    if as_json:
        print_json(document)
        return
    print_table(
        [
            Text("Log", "Журнал"),
            Text("From", "С"),
            Text("To", "По"),
            Text("Rows", "Строк"),
            Text("New, s", "Новых, с"),
        ],
        [
            [_KINDS[log["kind"]], log["start"], log["end"], str(log["rows"]), f"{log['added_s']:.10g}"]
            for log in document["logs"]
        ],
    )


def _user() -> str:
    try:
        return f"{getpass.getuser()} (tishina import)"
    except (KeyError, OSError):  # a container's user may have no name
        return "tishina import"
