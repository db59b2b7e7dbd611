"""Annotations for the `TypedDict`s that JSON is built as, from which the server makes its API's schemas.

Take `TypedDict` from `typing_extensions`: before Python 3.12, pydantic reads no other. The hooks here
are pydantic's, but it is not imported, so a command starts without it.
"""

from datetime import tzinfo
from typing import Annotated, Any

import msgspec
from typing_extensions import TypedDict

from tishina.series import Span
from tishina.times import from_ms

_Schema = dict[str, Any]


class _Format(msgspec.Struct, frozen=True):
    name: str

    def __get_pydantic_json_schema__(self, _core_schema: object, _handler: object) -> _Schema:
        return {"type": "string", "format": self.name}


IsoDate = Annotated[str, _Format("date")]
IsoTime = Annotated[str, _Format("date-time")]


class SpanJson(TypedDict):
    start: IsoTime
    end: IsoTime


def span_json(span: Span, zone: tzinfo) -> SpanJson:
    """Return a span as JSON carries it."""
    return {"start": from_ms(span.start_ms, zone).isoformat(), "end": from_ms(span.end_ms, zone).isoformat()}


class SchemaOf:
    """Marks a dictionary as a msgspec struct in builtins: `Annotated[dict[str, Any], SchemaOf(Terms)]`.

    With several types it is any one of them. `without` names the keys that are taken out of it.
    """

    def __init__(self, *structs: type[msgspec.Struct], without: tuple[str, ...] = ()) -> None:
        self._structs, self._without = structs, without

    def __get_pydantic_json_schema__(self, _core_schema: object, _handler: object) -> _Schema:
        choices = [self._schema(struct) for struct in self._structs]
        return choices[0] if len(choices) == 1 else {"anyOf": choices}

    def _schema(self, struct: type[msgspec.Struct]) -> _Schema:
        (reference,), definitions = msgspec.json.schema_components([struct], ref_template="{name}")
        schema: _Schema = _inlined(reference, definitions)
        schema["properties"] = {k: v for k, v in schema["properties"].items() if k not in self._without}
        schema["required"] = [key for key in schema.get("required", []) if key not in self._without]
        return schema


def _inlined(schema: _Schema, definitions: dict[str, _Schema]) -> _Schema:
    """Return a schema with no references, which pydantic could not follow, and open to new keys."""
    whole = definitions.get(schema.get("$ref", ""), {}) | schema
    # Generators of clients name a class by its title, and refuse a struct that is written out twice.
    whole = {key: value for key, value in whole.items() if key not in ("$ref", "discriminator", "title")}
    for key in ("items", "additionalProperties", "propertyNames"):
        if isinstance(inner := whole.get(key), dict):
            whole[key] = _inlined(inner, definitions)
        elif inner is False:
            del whole[key]
    for key in whole.keys() & {"anyOf", "prefixItems"}:
        whole[key] = [_inlined(inner, definitions) for inner in whole[key]]
    if "properties" in whole:
        whole["properties"] = {k: _inlined(inner, definitions) for k, inner in whole["properties"].items()}
    if "pattern" in whole:
        # JSON Schema's patterns are JavaScript's, where `$` is the very end and `\Z` is a letter.
        whole["pattern"] = whole["pattern"].replace(r"\Z", "$")
    if (items := whole.get("prefixItems")) and all(item == items[0] for item in items):
        whole["items"] = whole.pop("prefixItems")[0]  # of a fixed length, and more tools can read it
    return whole
