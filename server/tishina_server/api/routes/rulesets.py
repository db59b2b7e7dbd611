"""The rule sets of a site."""

from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Request, Response
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.compliance.rules import MAX_RULES_BYTES, Spectrum, Status, shipped_rules
from tishina.json_types import SchemaOf
from tishina.text import Lang, Text
from tishina_server.api.dependencies import Db, Engineer, PathId, PathSite, found
from tishina_server.registry.tables.compliance import UploadedRules
from tishina_server.sites import rulesets

router = APIRouter(tags=["rule sets"])

_TOML = "application/toml"
_FILE_BODY = {"requestBody": {"required": True, "content": {_TOML: {"schema": {"type": "string"}}}}}


class AreaJson(TypedDict):
    """A kind of place with its limits. `status` says whether each could be checked against a source."""

    id: str
    title: str
    outdoors: bool
    dwelling: bool
    status: dict[Literal["LAeq", "LAmax"], Status]
    day: Annotated[dict[str, Any], SchemaOf(Spectrum)]
    night: Annotated[dict[str, Any], SchemaOf(Spectrum)]


class OwnFigureJson(TypedDict):
    """A figure that differs from the shipped set's. `shipped` is null if that set has no such figure."""

    label: str
    value: str
    shipped: str | None


class RuleSetJson(TypedDict):
    """`own_figures` are those in which an uploaded set differs from the shipped set `compared_with`."""

    name: str
    title: str
    note: str | None
    shipped: bool
    day_starts: str
    night_starts: str
    areas: list[AreaJson]
    uploaded_by: str | None
    compared_with: str | None
    own_figures: list[OwnFigureJson]


async def _file(request: Request, _site: PathSite, _who: Engineer) -> bytes:
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_RULES_BYTES:
            raise HTTPException(
                413, Text("a rule file may have 1 MB", "файл правил не может быть больше 1 МБ")
            )
    return bytes(data)


@router.get("/sites/{site_id}/rule-sets")
def list_rule_sets(site: PathSite, db: Db, lang: Lang = "en") -> list[RuleSetJson]:
    """List the shipped rule sets and the site's own, each with its areas and their limits."""
    return [_described(db, site.id, name, lang) for name in rulesets.rule_names(db, site.id)]


@router.post("/sites/{site_id}/rule-sets", status_code=201, openapi_extra=_FILE_BODY)
def add_rule_set(
    site: PathSite, data: Annotated[bytes, Depends(_file)], db: Db, who: Engineer, lang: Lang = "en"
) -> RuleSetJson:
    """Add a rule file, sent as the body, under the name that it states."""
    name = rulesets.upload_rules(db, site.id, data, by=who.name).name
    db.flush()
    return _described(db, site.id, name, lang)


@router.get("/sites/{site_id}/rule-sets/{name}", response_class=Response)
def read_rule_set(site: PathSite, name: PathId, db: Db) -> Response:
    """Return a rule set's file."""
    if name not in shipped_rules():
        found(db.get(UploadedRules, (site.id, name)))
    return Response(rulesets.rules_text(db, site.id, name), media_type=_TOML)


@router.delete("/sites/{site_id}/rule-sets/{name}", status_code=204)
def withdraw_rule_set(site: PathSite, name: PathId, db: Db, _: Engineer) -> None:
    """Take one of the site's own sets off the list. Its file is kept, and its name stays taken."""
    rulesets.withdraw_rules(db, found(db.get(UploadedRules, (site.id, name))))


def _described(db: Session, site_id: str, name: str, lang: Lang) -> RuleSetJson:
    rules = rulesets.resolve_rules(db, site_id, name)
    return {
        "name": name,
        "title": rules.title.to(lang),
        "note": rules.note.to(lang) if rules.note else None,
        "shipped": name in shipped_rules(),
        "day_starts": f"{rules.day_starts:%H:%M}",
        "night_starts": f"{rules.night_starts:%H:%M}",
        "areas": [
            {
                "id": key,
                "title": area.title.to(lang),
                "outdoors": area.outdoors,
                "dwelling": area.dwelling,
                "status": area.status,
                "day": msgspec.to_builtins(rules.limits(key, "day")),
                "night": msgspec.to_builtins(rules.limits(key, "night")),
            }
            for key, area in rules.areas.items()
        ],
        "uploaded_by": rules.uploaded_by,
        "compared_with": rules.compared_with,
        "own_figures": [
            {
                "label": figure.label.to(lang),
                "value": figure.value.to(lang),
                "shipped": figure.shipped.to(lang) if figure.shipped else None,
            }
            for figure in rules.own_figures
        ],
    }
