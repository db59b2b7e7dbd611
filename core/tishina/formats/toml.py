"""TOML files and JSON documents checked against a type: configs, rule sets and projects."""

import math
import re
import tomllib
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from tishina.errors import InputError
from tishina.formats.encoding import Source, read_text
from tishina.formats.grid import quoted
from tishina.text import Text

MAX_TOML_BYTES = 8 << 20
MAX_DEPTH = 32

_T = TypeVar("_T")
_Path = tuple[str | int, ...]

_TOO_DEEP = Text(f"is nested more than {MAX_DEPTH} levels deep", f"вложенность больше {MAX_DEPTH} уровней")
_STRING = r"""(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
# tomllib takes quadratic time over a dotted key, so a long one is refused before it gets there.
_LONG_KEY = re.compile(
    rf"(?m)(?:^|[{{,])[ \t]*+\[{{0,2}}(?:[ \t]*+(?:[\w-]++|{_STRING})[ \t]*+\.){{{MAX_DEPTH}}}"
)
_BACKSLASH = Text(
    "a backslash in double quotes starts an escape; write a Windows path in single quotes: 'C:\\data\\file'",
    "обратная косая черта в двойных кавычках — служебный знак; пишите путь в одинарных: 'C:\\data\\file'",
)
_WINDOWS_PATH = re.compile(r'(?m)^[^#\'"\n]*+"(?:[A-Za-z]:|\.{1,2})\\(?!\\)')
# The first pattern that matches the faulty line, or else the parser's message, explains the fault.
_BY_LINE = (
    (r"=\s*[-+]?\d+,\d+\s*(?:#|$)", Text("write decimals with a point: 1.5", "пишите дроби с точкой: 1.5")),
    (r"=\s*\[?\s*[“”„«»‘’]", Text('use straight quotes: "text"', 'нужны прямые кавычки: "текст"')),
    (r"=\s*[−–—]\d", Text("write a minus as a hyphen: -5", "пишите минус дефисом: -5")),
    (
        r"=\s*(?:True|False|TRUE|FALSE|yes|no|да|нет)\s*$",
        Text("write true or false", "пишите true или false"),
    ),
    (r"=\s*\d\d?[./]\d\d?[./]\d{4}", Text("write a date as 2026-01-31", "пишите дату как 2026-01-31")),
    (r"=\s*\d\d?:\d\d\s*(?:#|$)", Text("write a time as 07:00:00", "пишите время как 07:00:00")),
    (r"^\s*[\w-]+\s*:", Text("write key = value", "пишите ключ = значение")),
    (r"^\s*(?:;|//)", Text("a comment starts with #", "комментарий начинается с #")),
)
_BY_MESSAGE = (
    ("Unescaped|hex value|Unicode scalar", _BACKSLASH),
    ("overwrite|twice|Duplicate|redefine|mutate", Text("this is given twice", "это задано дважды")),
    (
        "Unclosed|Unterminated|Illegal character|Expected ']",
        Text("a quote, comma or bracket is missing", "не хватает кавычки, запятой или скобки"),
    ),
    (
        "Invalid value",
        Text("the value is missing, or is text with no quotes", "значения нет, или это текст без кавычек"),
    ),
    (
        "after a statement",
        Text(
            "something follows the value; write numbers with no units or spaces",
            "после значения лишние знаки; пишите числа без единиц и пробелов",
        ),
    ),
    (
        "",
        Text(
            "expected key = value, or [section]; a key that is not Latin needs quotes",
            "ожидается ключ = значение или [раздел]; ключ не латиницей берите в кавычки",
        ),
    ),
)
_KINDS = {
    "float": Text("a number", "число"),
    "int": Text("a whole number", "целое число"),
    "str": Text("text in quotes", "текст в кавычках"),
    "bool": Text("true or false", "true или false"),
    "array": Text("a list in [ ]", "список в [ ]"),
    "object": Text("a table of keys", "таблица ключей"),
    "date": Text("a date such as 2026-01-31", "дата вида 2026-01-31"),
    "time": Text("a time such as 07:00:00", "время вида 07:00:00"),
    "datetime": Text("a time such as 2026-01-31T07:00:00", "время вида 2026-01-31T07:00:00"),
}


def read_toml(source: Source, model: type[_T]) -> _T:
    """Return the file as a `model`, a msgspec type."""
    return parse_toml(read_text(source, max_bytes=MAX_TOML_BYTES), model, source=source)


def parse_toml(text: str, model: type[_T], *, source: object) -> _T:
    """Return `text` as a `model`. `source` names it in errors."""
    text = re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")
    # Text copied from a document or a page brings no-break spaces around its keys.
    text = re.sub(r"(?m)^[^\"'#\n]*", lambda start: start[0].replace("\xa0", " "), text)
    if _LONG_KEY.search(text):
        raise InputError(_TOO_DEEP, source=source)
    if path := _WINDOWS_PATH.search(text):  # "C:\temp\new" is valid TOML, but not what was meant
        raise InputError(_BACKSLASH, source=source, place=_line(text, text.count("\n", 0, path.end()) + 1))
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP, source=source) from None
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, source) from None
    except ValueError:
        raise InputError(Text("a number is too long", "слишком длинное число"), source=source) from None
    return convert(document, model, source=source)


def convert(document: object, model: type[_T], *, source: object = None) -> _T:
    """Return parsed TOML or JSON as a `model`, or say which key is wrong and how to mend it."""
    _check_values(document, (), source)
    try:
        return msgspec.convert(document, model, str_keys=True)
    except msgspec.ValidationError as error:
        message, _, where = str(error).partition(" - at `")
        path, value, expected = _locate(document, model, where.rpartition("$")[2].rstrip("`"))
        own = error.__cause__
        if isinstance(own, InputError):
            raise InputError(own.cause, source=source, place=own.place or _key(path)) from None
        raise InputError(_explain(message, value, expected), source=source, place=_key(path)) from None


def _line(text: str, number: int) -> Text:
    shown = quoted(text.split("\n")[number - 1].strip().partition("=")[0].strip())  # a value may be a secret
    return Text(f"line {number}, {shown}", f"строка {number}, {shown}")


def _syntax_error(message: str, text: str, source: object) -> InputError:
    at = re.search(r"at line (\d+)", message)
    number = int(at[1]) if at else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1][:1000]
    causes = [cause for pattern, cause in _BY_LINE if re.search(pattern, line)]
    causes += [cause for pattern, cause in _BY_MESSAGE if re.search(pattern, message)]
    return InputError(causes[0], source=source, place=_line(text, number))


def _key(path: _Path) -> str:
    """Return a key as people count: the first [[source]] is source[1]."""
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step[:60]}" for step in path).lstrip(".")


def _check_values(value: object, path: _Path, source: object) -> None:
    if len(path) > MAX_DEPTH:
        raise InputError(_TOO_DEEP, source=source)
    if isinstance(value, dict):
        for key, item in value.items():
            _check_values(item, (*path, str(key)), source)
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            _check_values(item, (*path, index), source)
    elif (isinstance(value, float) and not math.isfinite(value)) or (
        isinstance(value, int) and abs(value) >> 63
    ):
        cause = Text("must be a finite number of a usual size", "нужно конечное число обычной величины")
        raise InputError(cause, source=source, place=_key(path))


def _alternatives(kind: inspect.Type | None) -> list[Any]:
    if isinstance(kind, inspect.Metadata):
        return _alternatives(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [member for each in kind.types for member in _alternatives(each)]
    return [kind] if kind else []


def _fields(kinds: list[Any], value: object) -> dict[str, list[Any]]:
    """Return the types of the keys that a table may have. Its tag picks among tagged structs."""
    tables = [kind for kind in kinds if hasattr(kind, "fields")]
    tagged = [kind for kind in tables if getattr(kind, "tag_field", None)]
    chosen = [kind for kind in tagged if isinstance(value, dict) and value.get(kind.tag_field) == kind.tag]
    fields = {f.encode_name: _alternatives(f.type) for kind in chosen or tables for f in kind.fields}
    if tagged:
        fields[tagged[0].tag_field] = [inspect.LiteralType(tuple(kind.tag for kind in tagged))]
    return fields


def _locate(document: Any, model: Any, where: str) -> tuple[_Path, Any, list[Any]]:
    """Follow msgspec's path. Return it with the keys that it hides, the value there and its types."""
    path: _Path = ()
    value, kinds = document, _alternatives(inspect.type_info(model))
    for name, index in re.findall(r"\.([^.\[]+)|\[(\d+|\.\.\.)\]", where):
        step: str | int
        if name:
            step, kinds = name, _fields(kinds, value).get(name, [])
        elif index == "...":
            kinds = [each for kind in kinds for each in _alternatives(getattr(kind, "value_type", None))]
            step = _faulty_key(document, model, value)
        else:
            step = int(index)
            items = [getattr(kind, "item_type", None) for kind in kinds]
            items += [item for kind in kinds for item in getattr(kind, "item_types", ())[step : step + 1]]
            kinds = [each for item in items for each in _alternatives(item)]
        path = (*path, step)
        try:
            value = value[step]
        except (LookupError, TypeError):
            return path, None, kinds
    return path, value, kinds


def _faulty_key(document: object, model: Any, table: dict[str, Any]) -> str:
    """Return the entry of `table` that fails, which msgspec does not name, by halving the table."""

    def failure() -> str:
        try:
            msgspec.convert(document, model, str_keys=True)
        except msgspec.ValidationError as error:
            return str(error)
        return ""

    entries, fault = list(table.items()), failure()
    low, high = 0, len(entries)
    while high - low > 1:
        middle = (low + high) // 2
        table.clear()
        table.update(entries[:middle])
        low, high = (low, middle) if failure() == fault else (middle, high)
    table.clear()
    table.update(entries)
    return str(entries[low][0])


def _choices(word: object, known: list[str]) -> Text:
    import difflib  # slow to load, and only a mistake needs it

    if close := difflib.get_close_matches(str(word)[:100].lower(), [name.lower() for name in known], n=1):
        name = next(name for name in known if name.lower() == close[0])
        return Text(f"did you mean {name}?", f"может быть, {name}?")
    return Text(f"use one of: {', '.join(known)}", f"допустимо: {', '.join(known)}")


def _explain(message: str, value: object, kinds: list[Any]) -> Text | str:
    if match := re.fullmatch(r"Object contains unknown field `(.*)`", message, re.DOTALL):
        key, fix = quoted(match[1]), _choices(match[1], list(_fields(kinds, value)))
        return Text(f"unknown key {key}; {fix.en}", f"неизвестный ключ {key}; {fix.ru}")
    if match := re.fullmatch(r"Object missing required field `(.*)`", message):
        return Text(f"the key {match[1]} is missing", f"не хватает ключа {match[1]}")
    if match := re.match(r"Invalid (?:enum )?value (.*)", message):
        known = [str(each) for kind in kinds for each in getattr(kind, "values", ())]
        known += [
            str(each.value) for kind in kinds if isinstance(kind, inspect.EnumType) for each in kind.cls
        ]
        word = match[1].strip("'")
        fix = _choices(word, known)
        return Text(
            f"unknown value {quoted(word)}; {fix.en}", f"недопустимое значение {quoted(word)}; {fix.ru}"
        )
    if match := re.match(r"Expected `\w+` of (?:at (most|least) )?length (.*?)(?:, got (\d+))?$", message):
        size = {"most": "<= ", "least": ">= ", None: ""}[match[1]] + match[2]
        got = len(value) if isinstance(value, list | str | dict) else match[3]
        fix = Text("", "")
        if isinstance(value, list) and size.isdigit() and len(value) > int(size):
            fix = Text("; decimals take a point, not a comma", "; дроби пишутся с точкой, а не с запятой")
        return Text(
            f"its length must be {size}, not {got}{fix.en}", f"длина должна быть {size}, а не {got}{fix.ru}"
        )
    if match := re.match(r"Expected `\w+` ([<>]=? .*)", message):
        return Text(f"must be {match[1]}, not {value}", f"должно быть {match[1]}, а не {value}")
    if match := re.match(r"Expected `str` matching regex (.*)", message):
        return Text(f"must match the pattern {match[1]}", f"должно соответствовать шаблону {match[1]}")
    if match := re.match(r"Expected `([^`]*)`, got|Invalid RFC3339 encoded (\w+)", message):
        wanted = [_KINDS[name] for name in (match[1] or match[2]).split(" | ") if name in _KINDS]
        en, ru = " or ".join(kind.en for kind in wanted), " или ".join(kind.ru for kind in wanted)
        if isinstance(value, str) and re.fullmatch(r"\s*-?\d+(?:[.,]\d+)?\s*", value) and "number" in en:
            bare = value.strip().replace(",", ".")[:40]
            return Text(
                f"must be {en}: write {bare} with no quotes", f"ожидается {ru}: пишите {bare} без кавычек"
            )
        if isinstance(value, dict) and "list" in en:
            return Text(
                "must be a list: write the section as [[name]]", "ожидается список: пишите раздел как [[имя]]"
            )
        if wanted:
            return Text(f"must be {en}", f"ожидается {ru}")
    if "timezone component" in message and "no timezone" not in message:
        return Text("needs an offset: 2026-01-31T07:00:00+03:00", "нужно смещение: 2026-01-31T07:00:00+03:00")
    return message
