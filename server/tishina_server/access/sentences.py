"""Entries of the audit log as sentences. The history keeps them for ever, so they hold no names or notes."""

import json
import re
from typing import Any

from tishina.phrases import phrase
from tishina.text import Text

_MAX_VALUE = 200
# Each * is a part of the path. {0} and {1} are those parts, in order.
_ACTIONS = {
    "sign in": ("Signed in", "Вход в систему"),
    "restore": ("Restored a backup", "Восстановлена резервная копия"),
    "revoke restored": (
        "Revoked credentials that a backup brought back",
        "Отозваны учётные данные, восстановленные из копии",
    ),
    "hand over complaint *": ("Handed over complaint {0}", "Жалоба {0} передана другим исполнителям"),
    "DELETE /session": ("Signed out", "Выход из системы"),
    "PUT /session/password": ("Changed their own password", "Изменён собственный пароль"),
    "POST /users": ("Added a user", "Добавлен пользователь"),
    "PUT /users/*": ("Changed user {0}", "Изменён пользователь {0}"),
    "POST /tokens": ("Issued a token", "Выдан токен"),
    "DELETE /tokens/*": ("Revoked a token", "Отозван токен"),
    "POST /sites": ("Added a site", "Добавлен объект"),
    "PATCH /sites/*": ("Renamed site {0}", "Переименован объект {0}"),
    "DELETE /sites/*": ("Removed site {0}", "Удалён объект {0}"),
    "POST /sites/*/points": ("Added a point", "Добавлена точка"),
    "PATCH /points/*": ("Changed point {0}", "Изменена точка {0}"),
    "DELETE /points/*": ("Removed point {0}", "Удалена точка {0}"),
    "POST /sites/*/nodes": ("Enrolled a node", "Зарегистрирован пост"),
    "DELETE /nodes/*": ("Removed node {0}", "Удалён пост {0}"),
    "POST /nodes/*/password": ("Gave node {0} a new password", "Посту {0} выдан новый пароль"),
    "DELETE /nodes/*/password": ("Stopped taking data from node {0}", "Прекращён приём данных поста {0}"),
    "POST /nodes/*/calibrations": (
        "Typed in a calibration check of node {0}",
        "Вручную введена проверка калибровки поста {0}",
    ),
    "DELETE /nodes/*/calibrations/*": (
        "Withdrew a calibration check of node {0}",
        "Отозвана проверка калибровки поста {0}",
    ),
    "POST /points/*/deployments": ("Put a node at point {0}", "В точке {0} размещён пост"),
    "PATCH /deployments/*": ("Changed a node's deployment", "Изменено размещение поста"),
    "POST /deployments/*/move": ("Moved a node to another point", "Пост перенесён в другую точку"),
    "DELETE /deployments/*": ("Removed a node's deployment", "Удалено размещение поста"),
    "POST /points/*/imports": ("Uploaded logs to point {0}", "В точку {0} загружены журналы"),
    "DELETE /points/*/imports/*": ("Withdrew a weather log of point {0}", "Отозван журнал погоды точки {0}"),
    "POST /sites/*/log-formats": ("Saved a format of logs", "Сохранён формат журналов"),
    "PUT /sites/*/log-formats/*": ("Replaced the format of logs {1}", "Заменён формат журналов {1}"),
    "DELETE /sites/*/log-formats/*": ("Removed the format of logs {1}", "Удалён формат журналов {1}"),
    "POST /points/*/exclusions": ("Excluded time at point {0}", "В точке {0} исключён интервал"),
    "DELETE /points/*/exclusions/*": ("Undid an exclusion at point {0}", "В точке {0} отменено исключение"),
    "POST /points/*/attestations": ("Attested the weather at point {0}", "Подтверждена погода в точке {0}"),
    "DELETE /points/*/attestations/*": (
        "Withdrew an attestation of the weather at point {0}",
        "Отозвано подтверждение погоды в точке {0}",
    ),
    "POST /points/*/measurements": ("Declared a measurement at point {0}", "Заявлено измерение в точке {0}"),
    "DELETE /points/*/measurements/*": (
        "Withdrew a measurement at point {0}",
        "Отозвано измерение в точке {0}",
    ),
    "POST /sites/*/rule-sets": ("Uploaded a rule set", "Загружен набор правил"),
    "DELETE /sites/*/rule-sets/*": ("Withdrew rule set {1}", "Отозван набор правил {1}"),
    "PUT /sites/*/programme": ("Changed the programme of control", "Изменена программа контроля"),
    "POST /sites/*/operating-modes": ("Recorded how the plant ran", "Записан режим работы предприятия"),
    "DELETE /sites/*/operating-modes/*": (
        "Withdrew a record of how the plant ran",
        "Отозвана запись о режиме работы предприятия",
    ),
    "POST /sites/*/instruments": ("Registered an instrument", "Добавлено средство измерений"),
    "PUT /sites/*/instruments/*": ("Changed instrument {1}", "Изменено средство измерений {1}"),
    "DELETE /sites/*/instruments/*": ("Removed instrument {1}", "Удалено средство измерений {1}"),
    "POST /sites/*/protocols": ("Issued a protocol", "Выпущен протокол"),
    "POST /sites/*/protocols/draft": ("Made a draft protocol", "Составлен проект протокола"),
    "POST /protocols/*/annulment": ("Annulled a protocol", "Аннулирован протокол"),
    "POST /sites/*/seals": ("Made a seal", "Создана пломба"),
    "POST /sites/*/alert-channels": ("Added an alert channel", "Добавлен канал оповещений"),
    "PATCH /sites/*/alert-channels/*": ("Changed alert channel {1}", "Изменён канал оповещений {1}"),
    "DELETE /sites/*/alert-channels/*": ("Removed alert channel {1}", "Удалён канал оповещений {1}"),
    "POST /sites/*/alert-channels/*/test": ("Tested alert channel {1}", "Проверен канал оповещений {1}"),
    "PUT /sites/*/projects/*/*/approval": ("Approved the zone {2}", "Утверждена зона {2}"),
    "DELETE /sites/*/projects/*/*/approval": (
        "Withdrew the approval of the zone {2}",
        "Отозвано утверждение зоны {2}",
    ),
    "PUT /sites/*/projects/*/*": ("Saved project {2}", "Сохранён проект {2}"),
    "PUT /sites/*/projects/*/*/*": ("Uploaded files of project {2}", "Загружены файлы проекта {2}"),
    "DELETE /sites/*/projects/*/*": ("Removed project {2}", "Удалён проект {2}"),
    "POST /sites/*/complaints": ("Registered a complaint", "Зарегистрирована жалоба"),
    "DELETE /complaints/*": ("Erased complaint {0}", "Удалена жалоба {0}"),
    "POST /complaints/*/closure": ("Closed complaint {0}", "Закрыта жалоба {0}"),
    "DELETE /complaints/*/closure": ("Reopened complaint {0}", "Жалоба {0} открыта заново"),
    "* /complaints/**": ("Worked on a complaint", "Выполнено действие по жалобе"),
}
_PATTERNS = [
    (re.compile(action.replace("**", ".+").replace("*", "([^/]+)")), words)
    for action, words in _ACTIONS.items()
]
# The details that a sentence may repeat.
_FIELDS = {
    "id": ("id", "код"),
    "role": ("role", "роль"),
    "node": ("node", "пост"),
    "point": ("point", "точка"),
    "points": ("points", "точки"),
    "not_controlled": ("not controlled", "без контроля"),
    "area": ("area", "тип территории"),
    "timezone": ("time zone", "часовой пояс"),
    "rules": ("rule set", "набор правил"),
    "terms": ("terms", "условия оценки"),
    "since": ("from", "с"),
    "first": ("from", "с"),
    "last": ("to", "по"),
    "start": ("from", "с"),
    "end": ("to", "по"),
    "at": ("at", "время"),
    "time": ("at", "время"),
    "reference_db": ("calibrator, dB", "калибратор, дБ"),
    "reading_db": ("reading, dB", "показание, дБ"),
    "windscreen": ("windscreen", "ветрозащита"),
    "weather_node": ("weather from", "погода с поста"),
    "full_power": ("full power", "полная мощность"),
    "replace": ("in place of what was there", "взамен прежних данных"),
    "override_sensor": ("above the point's sensor", "с приоритетом над датчиком точки"),
}
_WORDS = {"true": Text("yes", "да"), "false": Text("no", "нет"), "none": Text("none", "нет")}


def known_sentence(action: str) -> Text | None:
    """Return an action, such as "DELETE /points/fence", in words; None if it has none."""
    for pattern, (en, ru) in _PATTERNS:
        if match := pattern.fullmatch(action):
            return Text(en.format(*match.groups()), ru.format(*match.groups()))
    return None


def sentence(action: str, details: str = "") -> Text:
    """Return an action in words, with the chief values of its details, which are JSON."""
    head = known_sentence(action) or phrase("Sent {x}", "Выполнен запрос {x}", x=action)
    try:
        fields = json.loads(details)
    except (ValueError, RecursionError):
        return head
    said = [
        phrase("{label}: {x}", "{label}: {x}", label=Text(*label), x=_value(fields[name]))
        for name, label in _FIELDS.items()
        if isinstance(fields, dict) and name in fields and fields[name] not in ([], {})
    ]
    if not said:
        return head
    return Text(*(f"{head.to(lang)} ({'; '.join(one.to(lang) for one in said)})" for lang in ("en", "ru")))


def _value(value: Any) -> Text | str | float:
    if isinstance(value, dict):
        value = [key if item is True else f"{key} = {item}" for key, item in _stated(value).items()] or None
    if isinstance(value, float):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    text = re.sub(r"^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00(?:\.0+)?)?", r"\1 \2", text)
    return _WORDS.get(text.lower(), re.sub(r"(?<=\d)Z$", " UTC", text)[:_MAX_VALUE])


def _stated(values: dict[str, Any]) -> dict[str, Any]:
    flat = {key: item for key, item in values.items() if not isinstance(item, dict)}
    for inner in (item for item in values.values() if isinstance(item, dict)):
        flat |= inner
    return {key: item for key, item in flat.items() if item}
