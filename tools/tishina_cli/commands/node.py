"""tishina node: what a person does at a node."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tishina.errors import InputError
from tishina.text import Text, ru_number
from tishina_cli.measuring.options import POSITIVE, PRESSURE_COEFFICIENT, moment
from tishina_cli.options import FILE, FOLDER, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, print_table, say

if TYPE_CHECKING:
    from tishina.series import Span
    from tishina_edge.delivery.outbox import Stranded

_PARTS = {
    "microphone": Text("microphone", "микрофон"),
    "calibration": Text("calibration", "калибровка"),
    "vibration": Text("vibration", "вибрация"),
    "weather": Text("weather", "погода"),
    "clock": Text("clock", "часы"),
    "link": Text("link", "связь"),
    "key": Text("key", "ключ"),
    "disk": Text("disk", "диск"),
    "computer": Text("node", "пост"),
}
_STATES = {"ok": Text("ok", "норма"), "warning": Text("warning", "внимание"), "fault": Text("FAULT", "СБОЙ")}
_TOLERANCE_DB = 0.7  # MUK 4.3.2194-07 §1.18

_config_option = click.option(
    "--config",
    "config_path",
    type=FILE,
    default="/etc/tishina/node.toml",
    show_default=True,
    help="The node's config file.",
)


def _quiet_log() -> None:
    import logging

    logging.getLogger("tishina_edge").addHandler(logging.NullHandler())  # the result says it all


@click.group("node")
@lang_option
def command() -> None:
    """Set up a node: list sound cards, check it, calibrate it, recover unsent data."""


@command.command("devices")
@json_option
@lang_option
def devices(as_json: bool) -> None:
    """List the free audio inputs."""
    from tishina_edge.sources.sound_card import input_devices

    found = list(input_devices().values())
    if as_json:
        keys = ("name", "full_name", "channels", "sample_rate_hz")
        print_json({"devices": [{key: getattr(device, key) for key in keys} for device in found]})
    elif found:
        print_table(
            ["audio.device", Text("Channels", "Каналы"), Text("Usual rate, Hz", "Частота, Гц"), "ALSA"],
            [[each.name, str(each.channels), str(each.sample_rate_hz), each.full_name] for each in found],
        )
    else:
        note(
            Text(
                "No free input. A running node holds its card, and the user must be in the group audio.",
                "Свободных входов нет. Работающий пост занимает свою карту; пользователю нужна группа audio.",
            )
        )


@command.command("check")
@_config_option
@click.option(
    "--wait",
    type=click.IntRange(0, 600),
    default=20,
    show_default=True,
    help="Seconds to wait for every part.",
)
@json_option
@lang_option
def check(config_path: Path, wait: int, as_json: bool) -> None:
    """Check every part of a node and say what is wrong. The exit status is 1 if there is a fault."""
    from tishina_edge.checkup import check_node
    from tishina_edge.config import read_config

    _quiet_log()
    config = read_config(config_path)
    found = check_node(config, wait_s=wait)
    sound = all(finding.state != "fault" for finding in found)
    if as_json:
        lines = [
            {"part": part, "state": state, "text": text.to(chosen_lang())} for part, state, text in found
        ]
        print_json({"node": config.node, "ok": sound, "findings": lines})
    else:
        rows = [[_PARTS[part], _STATES[state], text] for part, state, text in found]
        print_table([Text("Part", "Часть"), Text("State", "Состояние"), ""], rows, title=config.node)
    if not sound:
        click.get_current_context().exit(1)


@command.command("calibrate")
@_config_option
@click.option("--who", required=True, help="Who makes the check; it goes on record.")
@click.option(
    "--level",
    "level_db",
    type=POSITIVE,
    metavar="DB",
    help="The level on the calibrator's certificate, in dB.",
)
@click.option("--calibrator", default="", help="Its type and serial number.")
@click.option(
    "--pressure",
    "pressure_hpa",
    type=POSITIVE,
    metavar="HPA",
    help="Air pressure in hPa.  [default: the node's barometer]",
)
@click.option("--pistonphone", is_flag=True, help="The level follows air pressure: 20 lg(p/1013.25).")
@click.option(
    "--pressure-coefficient",
    "db_per_hpa",
    type=PRESSURE_COEFFICIENT,
    metavar="DB",
    default=0.0,
    help="An electronic calibrator's dB per hPa.",
)
@click.option("--adjust/--no-adjust", default=True, help="Set the sensitivity, or only record the reading.")
@click.option("--force", is_flag=True, help="Accept a change of over 3 dB, as after a new microphone.")
@click.option(
    "--wait",
    "wait_s",
    type=click.IntRange(3, 600),
    default=90,
    show_default=True,
    help="Seconds to wait for the tone.",
)
@json_option
@lang_option
def calibrate(config_path: Path, as_json: bool, **answers: Any) -> None:
    """Check the microphone against a calibrator, adjust, and record it. The node keeps running."""
    import msgspec

    from tishina import wire
    from tishina.times import from_ms
    from tishina_edge import control_socket
    from tishina_edge.calibration import Request
    from tishina_edge.checkup import reached_node
    from tishina_edge.config import LiveAudio, read_config

    _quiet_log()
    config = read_config(config_path)
    if not isinstance(config.audio, LiveAudio):
        cause = Text('must be "alsa" for a calibration', 'для калибровки должен быть "alsa"')
        raise InputError(cause, source=config_path, place="audio.source")
    answers |= {key: wire.words(answers[key]) for key in ("who", "calibrator")}
    request = Request(**answers)
    steps = [
        Text(
            "Take off the windscreen, seat the calibrator on the microphone and switch it on. Listening…",
            "Снимите ветрозащиту, наденьте калибратор на микрофон и включите его. Ожидание тона…",
        ),
        Text("A tone is sounding; keep still…", "Тон слышен; не двигайте калибратор…"),
    ]

    def lead(steady_s: float) -> None:
        if len(steps) == 2 or (steps and steady_s >= 1):
            note(steps.pop(0))

    with reached_node(config, trial=False) as data:
        made = control_socket.ask(data, request, lead).check
    assert made
    error_db = made.reading_db - made.reference_db
    if as_json:
        print_json(msgspec.structs.asdict(made) | {"time": from_ms(made.time * 1000).isoformat()})
        return
    say(
        Text(
            f"Calibrator {made.reference_db:.2f} dB at {made.frequency_hz:.0f} Hz. The node read "
            f"{made.reading_db:.2f} dB ({error_db:+.2f}) and now reads {made.adjusted_db:.2f} dB.",
            f"Калибратор: {ru_number(made.reference_db, 2)} дБ на {made.frequency_hz:.0f} Гц. Пост показывал "
            f"{ru_number(made.reading_db, 2)} дБ, теперь показывает {ru_number(made.adjusted_db, 2)} дБ.",
        )
    )
    if abs(error_db) > _TOLERANCE_DB:
        say(
            Text(
                "That is over 0.7 dB out, so results since any previous check are corrected (MUK §1.18).",
                "Отклонение больше 0,7 дБ: в результаты с прошлой проверки вносится поправка (МУК, п. 1.18).",
            )
        )
    say(
        Text(
            "The check is on record. Take off the calibrator and put the windscreen back.",
            "Проверка записана. Снимите калибратор и наденьте ветрозащиту.",
        )
    )


@command.command("unsent")
@click.argument("number", type=click.IntRange(min=1), required=False)
@_config_option
@click.option("--start", type=moment, metavar="TIME", help="When undated seconds truly began.")
@click.option("--logs", "folder", type=FOLDER, help="Write seconds whose times were taken to this folder.")
@json_option
@lang_option
def unsent(
    number: int | None, config_path: Path, start: datetime | None, folder: Path | None, as_json: bool
) -> None:
    """List the seconds that a wrong clock has kept on the node, or get stretch NUMBER to the server."""
    from tishina.times import to_ms
    from tishina_edge.clock import Clock
    from tishina_edge.config import read_config
    from tishina_edge.delivery.unsent import opened_outbox, send_undated, write_repeats

    _quiet_log()
    clock = Clock()
    config = read_config(config_path)
    with opened_outbox(config) as outbox:
        stretches = outbox.stranded(boot=clock.boot)
        if number is None and not start and not folder:
            _list_unsent(stretches, as_json=as_json)
            return
        if number is None or number > len(stretches):
            cause = Text(
                "give the number of a stretch that `tishina node unsent` lists",
                "укажите номер отрезка из списка `tishina node unsent`",
            )
            raise InputError(cause)
        span, guess = stretches[number - 1]
        if guess and start and not folder:
            start_ms = to_ms(start.astimezone())
            span = send_undated(outbox, span, guess, node=config.node, start_ms=start_ms, clock=clock)
            files, words = [], _QUEUED
        elif folder and not guess and not start:
            files, words = write_repeats(outbox, span, folder), _WRITTEN
        else:
            raise InputError(_NEEDS_START if guess else _NEEDS_LOGS)
    if as_json:
        print_json({**_span_document(span), "logs": list(map(str, files))})
    else:
        for path in files:
            say(str(path))
        say(words)


_NEEDS_START = Text(
    "these seconds have no date: give the true time of the first with --start",
    "у этих данных нет даты: укажите истинное время их начала в --start",
)
_NEEDS_LOGS = Text(
    "the server has other data for these times: write them to a folder with --logs, and import them",
    "на это время у сервера есть другие данные: запишите эти в папку через --logs и загрузите их",
)
_QUEUED = Text(
    "The seconds are dated. Start the node, and it will send them.",
    "Данные датированы. Запустите пост, и он их отправит.",
)
_WRITTEN = Text(
    "Load them on the server with `tishina import --replace`.",
    "Загрузите их на сервере командой `tishina import --replace`.",
)


def _span_document(span: "Span") -> dict[str, Any]:
    from tishina.times import from_ms

    start = from_ms(span.start_ms).astimezone()
    return {
        "start": start.isoformat(timespec="seconds"),
        "duration_s": round((span.end_ms - span.start_ms) / 1000),
    }


def _list_unsent(stretches: list["Stranded"], *, as_json: bool) -> None:
    found = [
        {"number": number, "why": "undated" if guess else "time_taken", **_span_document(span)}
        for number, (span, guess) in enumerate(stretches, 1)
    ]
    if as_json:
        print_json({"unsent": found})
    elif found:
        print_table(
            ["#", Text("From, by the node's clock", "Начало по часам поста"), Text("Seconds", "Секунд"), ""],
            [
                [
                    str(each["number"]),
                    each["start"],
                    str(each["duration_s"]),
                    _NEEDS_START if guess else _NEEDS_LOGS,
                ]
                for each, (_, guess) in zip(found, stretches, strict=True)
            ],
        )
    else:
        say(Text("The clock has kept nothing back.", "Данных, задержанных из-за часов, нет."))
