"""tishina serve."""

import logging
import sys
from datetime import datetime
from pathlib import Path

import click

from tishina.text import Text
from tishina_cli.options import lang_option
from tishina_cli.output import note
from tishina_cli.running import start_logging, stop_on_signal
from tishina_cli.server_data import publishing_mqtt_port, server_options

_PORT = click.IntRange(0, 65535)
# Ingest gives up the interpreter at every call to a database, and a busy thread would keep it 5 ms each time.
_SWITCH_S = 0.0003


@click.command("serve")
@server_options
@click.option("--port", type=_PORT, help="The HTTP port.  [default: 8600]")
@click.option("--mqtt-port", type=_PORT, help="The embedded broker's port.  [default: 1883]")
@click.option("--link", is_flag=True, help="Print a link that signs in as an admin, for a lost password.")
@click.option(
    "--today",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="Confirm today's date, so that retention goes on after a long stop.",
)
@lang_option
def command(
    config_path: Path | None,
    data: Path | None,
    port: int | None,
    mqtt_port: int | None,
    link: bool,
    today: datetime | None,
) -> None:
    """Run the server: broker, ingest, verdicts, API and pages."""
    from tishina_server.access.sessions import admin_link, has_admin
    from tishina_server.runtime.config import load_config
    from tishina_server.server import running_server
    from tishina_server.sites.trusted_time import retention_refusal

    config = load_config(config_path, data=data, port=port, mqtt_port=mqtt_port)
    start_logging(logging.getLevelNamesMapping()[config.log_level.upper()])
    sys.setswitchinterval(_SWITCH_S)
    stop = stop_on_signal()
    confirmed = today.date() if today else None
    with running_server(config, today=confirmed) as server, publishing_mqtt_port(config, server.broker_url):
        note(Text(f"Serving on {server.url}", f"Сервер работает: {server.url}"))
        if server.broker_url:
            note(Text(f"Nodes connect to {server.broker_url}", f"Адрес для постов: {server.broker_url}"))
        folder = Path(config.data).resolve()
        note(
            Text(
                f"Data folder: {folder} (the API token is in admin-token)",
                f"Папка данных: {folder} (токен API — в файле admin-token)",
            )
        )
        if refusal := retention_refusal(server.services):
            note(refusal)
        with server.services.sessions.begin() as db:
            address = admin_link(db, server.url) if link or not has_admin(db) else None
        if address:
            note(Text(f"Sign in within a day: {address}", f"Ссылка для входа, на сутки: {address}"))
        stop.wait()
