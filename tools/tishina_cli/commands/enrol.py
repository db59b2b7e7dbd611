"""tishina enrol."""

import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tishina.errors import InputError
from tishina.text import Text
from tishina_cli.options import FILE, json_option, lang_option
from tishina_cli.output import note, print_json, say
from tishina_cli.server_data import named, opened_services, running_mqtt_port, server_options

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from tishina_edge.config_template import Build


@click.command("enrol")
@click.argument("node")
@server_options
@click.option("--site", help="The id of the node's site; not needed with --point or --renew.")
@click.option("--point", help="Deploy the node at the point with this id.")
@click.option(
    "--from", "start", type=datetime.fromisoformat, metavar="TIME", help="Since when.  [default: now]"
)
@click.option("--mast", help="Another node whose weather gates this point too.")
@click.option("--no-windscreen", is_flag=True, help="The microphone has none.")
@click.option("--broker", "url", help="The broker as the node sees it: mqtts://HOST:PORT.")
@click.option("--ca", "ca_file", type=FILE, help="The certificate of the authority that signed the broker's.")
@click.option(
    "--source",
    "build",
    type=click.Choice(["alsa", "simulator", "mast"]),
    default="alsa",
    show_default=True,
    help="What the config starts with.",
)
@click.option(
    "--renew", is_flag=True, help="Give an enrolled node a new password; the old one stops working."
)
@click.option("--out", type=FILE, help="The config file to write.  [default: NODE.toml]")
@json_option
@lang_option
def command(
    *,
    node: str,
    config_path: Path | None,
    data: Path | None,
    site: str | None,
    point: str | None,
    start: datetime | None,
    mast: str | None,
    no_windscreen: bool,
    url: str | None,
    ca_file: Path | None,
    build: "Build",
    renew: bool,
    out: Path | None,
    as_json: bool,
) -> None:
    """Enrol NODE on this server and write its config file. The server may be running."""
    from msgspec.structs import replace

    from tishina_edge.config import Broker
    from tishina_edge.config_template import config_text
    from tishina_server.ingest.node_link import node_link
    from tishina_server.jobs import mosquitto_passwords
    from tishina_server.results.changes import changing
    from tishina_server.runtime.config import ServerConfig
    from tishina_server.scheduler import run_job

    if (start or mast) and not point:
        raise InputError(Text("--from and --mast need --point", "для --from и --mast нужен --point"))
    out = out or Path(f"{node}.toml")
    with opened_services(config_path, data) as services:
        config = services.config
        # A config that names a port is believed, since it may have been changed for the next start.
        if config.mqtt_port in (0, ServerConfig().mqtt_port) and (port := running_mqtt_port(config)):
            config = replace(config, mqtt_port=port)
        link = node_link(config, url=url, ca_file=ca_file)
        action = f"POST /points/{point}/deployments" if point else f"POST /nodes/{node}/password"
        logged = changing(services, point, action, {"node": node}, by="tishina enrol")
        with logged, services.sessions.begin() as db:
            password = _enrol(db, node, site, point, renew=renew)
            if point:
                _deploy(db, node, point, start, mast, windscreen=not no_windscreen)
            text = config_text(
                node, url=link.url, password=password, ca=link.ca, build=build, windscreen=not no_windscreen
            )
            _write_secret(out, text)  # inside the transaction: no password is issued that nobody has
        run_job(mosquitto_passwords, services)
    if as_json:
        print_json({"node": node, "point": point, "broker": link.url, "config": str(out)})
    else:
        say(
            Text(
                f"Enrolled {node} at {link.url}. Take {out}, which holds its password, to the node.",
                f"Пост {node} зарегистрирован на {link.url}. Перенесите на него файл {out}: в нём пароль.",
            )
        )
    broker = Broker(link.url)
    if broker.local:
        note(_LOCAL_ONLY)
    elif not broker.tls:
        note(_NO_TLS)
    if config.broker:
        note(_RELOAD if config.mosquitto_password_file else _own_broker(node))


_LOCAL_ONLY = Text(
    "That address works only on this computer. For a node elsewhere, set mqtt_host, tls_cert and tls_key.",
    "Адрес доступен только с этого компьютера. Для удалённого поста задайте mqtt_host, tls_cert и tls_key.",
)
_NO_TLS = Text(
    "There is no TLS, so the password will travel in the clear.",
    "TLS не включён: пароль пойдёт открытым текстом.",
)
_RELOAD = Text(
    "Mosquitto's password file is updated. Reload Mosquitto, unless run-mosquitto.sh runs it.",
    "Файл паролей Mosquitto обновлён. Перезагрузите Mosquitto, если он запущен не через run-mosquitto.sh.",
)


def _own_broker(node: str) -> Text:
    return Text(
        f"Add the user {node} to your broker, with the password in that file. It must be able to publish to "
        f"tishina/{node}/data, status and weather, and to read tishina/{node}/ack and tishina/+/weather.",
        f"Добавьте в брокер пользователя {node} с паролем из этого файла. Ему нужна публикация в "
        f"tishina/{node}/data, status и weather и чтение tishina/{node}/ack и tishina/+/weather.",
    )


def _enrol(db: "Session", node: str, site: str | None, point: str | None, *, renew: bool) -> str:
    from tishina_server.registry.tables.places import Node, Point, Site
    from tishina_server.sites import places

    if renew:
        return places.new_password(places.registered(db, Node, node))
    at = named(db, Point, point) if point else None
    site = named(db, Site, site).id if site else at.site_id if at else None
    if not site:
        raise InputError(Text("give --point or --site", "укажите --point или --site"))
    try:
        return places.new_password(places.add_node(db, site, node))
    except places.ConflictError:
        cause = Text(
            f"{node} is already enrolled; --renew gives it a new password",
            f"пост {node} уже зарегистрирован; --renew выдаст ему новый пароль",
        )
        raise InputError(cause) from None


def _deploy(
    db: "Session", node: str, point: str, start: datetime | None, mast: str | None, *, windscreen: bool
) -> None:
    from tishina.series import SECOND_MS
    from tishina.times import time_zone, to_ms
    from tishina_server.registry.tables.places import Point
    from tishina_server.runtime.clock import now_ms
    from tishina_server.sites import places

    zone = time_zone(places.registered(db, Point, point).timezone)
    start_ms = to_ms(start, zone) if start else now_ms()
    places.deploy(
        db, point, node, start_ms // SECOND_MS * SECOND_MS, windscreen=windscreen, weather_node_id=mast
    )


def _write_secret(path: Path, text: str) -> None:
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)
    except FileExistsError:
        cause = Text(
            "already exists; choose another with --out", "уже существует; задайте другой через --out"
        )
        raise InputError(cause, source=path) from None
    except OSError as error:
        cause = Text(f"cannot be written: {error.strerror}", f"не удаётся записать: {error.strerror}")
        raise InputError(cause, source=path) from None
