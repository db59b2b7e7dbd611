"""Each thing that can be found against a node's data: its notice's code, and its words."""

from collections.abc import Mapping
from datetime import UTC, tzinfo
from typing import Any, Literal, NamedTuple

from tishina.phrases import phrase
from tishina.series import Span
from tishina.text import Text
from tishina.times import from_ms

Code = Literal["conflict", "unsigned", "altered", "unchecked", "missing", "gap", "new_key"]


class Meaning(NamedTuple):
    """What a finding is about, and its words in English and Russian."""

    code: Code
    about: Literal["rows", "check", "records", "other"]
    en: str
    ru: str


FINDINGS: Mapping[str, Meaning] = {
    "conflict": Meaning(
        "conflict",
        "rows",
        "two different sets of {kind} came under the name of node {node} {when}; "
        "its card may have been cloned, or data sent ahead of time",
        "от имени поста {node} пришли разные значения ({kind}) {when}; "
        "возможно, его карта скопирована или данные отправлены заранее",
    ),
    "check_conflict": Meaning(
        "conflict",
        "check",
        "node {node} has two different calibration checks for {at}: "
        "the one on record read {counts:.2f} dB, and the other {other:.2f} dB",
        "у поста {node} две разные проверки калибровки за {at}: "
        "в записанной показание {counts:.2f} дБ, в другой — {other:.2f} дБ",
    ),
    "fork": Meaning(
        "conflict",
        "other",
        "the key of node {node} signed two different messages for one place in its chain, {when}",
        "ключом поста {node} подписаны два разных сообщения для одного места в цепочке, {when}",
    ),
    "unsigned": Meaning(
        "unsigned",
        "rows",
        "node {node} signs its data, but {kind} {when} came under its name with no signature",
        "пост {node} подписывает данные, но значения ({kind}) {when} пришли от его имени без подписи",
    ),
    "bad_signature": Meaning(
        "unsigned",
        "rows",
        "a message under the name of node {node}, with data {when}, had a signature that does not hold",
        "у сообщения от имени поста {node} с данными {when} неверная подпись",
    ),
    "unsigned_check": Meaning(
        "unsigned",
        "check",
        "node {node} signs its data, but the calibration check of {at} came with no signature",
        "пост {node} подписывает данные, но проверка калибровки за {at} пришла без подписи",
    ),
    "unsigned_fault": Meaning(
        "unsigned",
        "other",
        "node {node} signs its data, but the report of a fault {when} came with no signature",
        "пост {node} подписывает данные, но сообщение о неисправности {when} пришло без подписи",
    ),
    "rows_changed": Meaning(
        "altered",
        "rows",
        "stored {kind} of node {node} {when} differ from what it signed",
        "сохранённые значения ({kind}) поста {node} {when} отличаются от подписанных им",
    ),
    "rows_added": Meaning(
        "altered",
        "rows",
        "the store holds {kind} of node {node} {when} that it did not sign",
        "в хранилище есть значения ({kind}) поста {node} {when}, которых он не подписывал",
    ),
    "rows_deleted": Meaning(
        "altered",
        "rows",
        "{kind} that node {node} signed {when} were stored, and are now gone",
        "значения ({kind}), подписанные постом {node} {when}, были сохранены, но исчезли",
    ),
    "rows_unreadable": Meaning(
        "altered",
        "rows",
        "stored {kind} of node {node} {when} are damaged and cannot be read",
        "сохранённые значения ({kind}) поста {node} {when} повреждены и не читаются",
    ),
    "links_changed": Meaning(
        "altered",
        "rows",
        "the signatures that the server keeps for node {node} {when} no longer hold",
        "подписи поста {node} {when}, которые хранит сервер, больше не сходятся",
    ),
    "links_deleted": Meaning(
        "altered",
        "records",
        "signatures of node {node} {when} were stored, and are now gone or damaged",
        "подписи поста {node} {when} были сохранены, но исчезли или повреждены",
    ),
    "key_changed": Meaning(
        "altered",
        "records",
        "the keys on record for node {node} are not those in the site's history, "
        "so its data {when} is unproven",
        "ключи поста {node} в реестре не те, что в истории объекта, "
        "поэтому его данные {when} не подтверждены",
    ),
    "check_changed": Meaning(
        "altered",
        "check",
        "the stored calibration check of node {node} of {at} is not the one it signed, "
        "which read {signed:.2f} dB",
        "сохранённая проверка калибровки поста {node} за {at} не та, что он подписал: "
        "там было {signed:.2f} дБ",
    ),
    "check_deleted": Meaning(
        "altered",
        "check",
        "the calibration check that node {node} signed for {at}, which read {signed:.2f} dB, is gone",
        "исчезла проверка калибровки, подписанная постом {node} за {at}, с показанием {signed:.2f} дБ",
    ),
    "check_added": Meaning(
        "altered",
        "check",
        "the calibration check of {at} is stored as made by node {node}, which did not sign it",
        "проверка калибровки за {at} записана как сделанная постом {node}, но он её не подписывал",
    ),
    "fault_deleted": Meaning(
        "altered",
        "other",
        "the report of a fault {when}, which node {node} signed, is gone",
        "исчезло подписанное постом {node} сообщение о неисправности {when}",
    ),
    "fault_added": Meaning(
        "altered",
        "other",
        "a fault {when} is stored as reported by node {node}, which did not sign it",
        "неисправность {when} записана как сообщённая постом {node}, но он её не подписывал",
    ),
    "rows_unchecked": Meaning(
        "unchecked",
        "rows",
        "the data of node {node} {when} could not be checked against its signatures; see the server's log",
        "данные поста {node} {when} не удалось сверить с подписями; см. журнал сервера",
    ),
    "records_unchecked": Meaning(
        "unchecked",
        "records",
        "the keys, links, checks and faults of node {node} could not be checked; see the server's log",
        "ключи, подписи, проверки и неисправности поста {node} не удалось сверить; см. журнал сервера",
    ),
    "rows_missing": Meaning(
        "missing",
        "rows",
        "{kind} that node {node} signed {when} have not been stored yet; it is asked to send them again",
        "значения ({kind}), подписанные постом {node} {when}, ещё не сохранены; у него запрошен повтор",
    ),
    "check_missing": Meaning(
        "missing",
        "check",
        "the calibration check that node {node} signed for {at} has not been stored yet",
        "проверка калибровки, подписанная постом {node} за {at}, ещё не сохранена",
    ),
    "links_missing": Meaning(
        "missing",
        "other",
        "messages that node {node} made {when} have not reached the server",
        "сообщения, созданные постом {node} {when}, не дошли до сервера",
    ),
    "gap": Meaning(
        "gap",
        "other",
        "Node {node} reports that measurements {when} may be lost: {cause}",
        "Пост {node} сообщает, что измерения {when} могли быть потеряны: {cause}",
    ),
    "new_key": Meaning(
        "new_key",
        "other",
        "Node {node} has a new key, {key}, since {at}. Its card was replaced, "
        "or another device uses its name",
        "У поста {node} с {at} новый ключ, {key}. Заменена его карта, "
        "либо его имя использует другое устройство",
    ),
}

_KINDS = {
    "noise": Text("noise levels", "шум"),
    "vibration": Text("vibration levels", "вибрация"),
    "weather": Text("weather readings", "погода"),
}
_GAP_CAUSES = {
    "kill": Text("its program was ended abruptly", "его программа была аварийно завершена"),
    "power": Text("it lost power", "пропало питание"),
    "disk": Text("its disk was full", "его диск был заполнен"),
    "damage": Text("its outbox was damaged", "его очередь отправки была повреждена"),
}


def is_about_rows(what: str) -> bool:
    """Say whether a finding is one of those that lie within an hour. A later release's is not."""
    return what in FINDINGS and FINDINGS[what].about == "rows"


def finding_text(
    node_id: str, what: str, kind: str, span: Span, detail: Mapping[str, Any] | None, tz: tzinfo
) -> Text:
    """Return a finding in words. One that raises a doubt starts small, to follow "Provisional: "."""
    meaning, values = FINDINGS[what], dict(detail or {})
    if "cause" in values:
        values["cause"] = _GAP_CAUSES.get(values["cause"], values["cause"])
    at = _time(span.start_ms, tz)
    kinds = _KINDS.get(kind, Text("data", "данные"))
    return phrase(meaning.en, meaning.ru, **values, node=node_id, kind=kinds, at=at, when=_when(span, tz))


def cause_text(node_id: str, what: str, kind: str, span: Span, detail: Mapping[str, Any] | None) -> Text:
    """Say what a check has found, for the history. It names no hour, so that a night's are told once."""
    meaning = FINDINGS[what]
    if meaning.about != "rows":
        found = finding_text(node_id, what, kind, span, detail, UTC)
        return phrase(
            "A check found that {x} (times in UTC)", "Проверка показала, что {x} (время UTC)", x=found
        )
    en, ru = (words.replace(" {when}", "") for words in (meaning.en, meaning.ru))
    return phrase(
        f"A check found that {en}", f"Проверка показала, что {ru}", node=node_id, kind=_KINDS.get(kind)
    )


def repaired_text(found: Text) -> Text:
    """Say that what is stored agrees with the signatures again."""
    return phrase(
        "Since put right, so that the data agrees with the signatures again: {x}",
        "Уже исправлено, и данные снова сходятся с подписями: {x}",
        x=found,
    )


def _when(span: Span, tz: tzinfo) -> Text:
    start, end = (_time(time_ms, tz) for time_ms in span)
    if not span.start_ms:
        return phrase("before {end}", "до {end}", end=end)
    return phrase("between {start} and {end}", "с {start} по {end}", start=start, end=end)


def _time(time_ms: int, tz: tzinfo) -> Text:
    return phrase("{t:%Y-%m-%d %H:%M:%S}", "{t:%d.%m.%Y %H:%M:%S}", t=from_ms(time_ms, tz))
