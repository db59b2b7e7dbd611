"""The rule sets that a site can use: the shipped ones and its own uploads."""

import re
from functools import lru_cache
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.compliance.rules import (
    RuleSet,
    load_rules,
    parse_rules,
    shipped_rules,
    shipped_text,
    unknown_rules,
)
from tishina.errors import InputError
from tishina.formats.encoding import decode_text
from tishina.formats.toml import parse_toml
from tishina.phrases import phrase
from tishina.wire import ID_PATTERN
from tishina_server.registry.tables.compliance import UploadedRules
from tishina_server.registry.tables.places import Point
from tishina_server.runtime.clock import now_ms

MOST_UPLOADS = 200


def rule_names(db: Session, site_id: str) -> list[str]:
    """Return the names that a site can choose from."""
    own = select(UploadedRules.name).filter_by(site_id=site_id, withdrawn=False).order_by(UploadedRules.name)
    return [*shipped_rules(), *db.scalars(own)]


def resolve_rules(db: Session, site_id: str, name: str) -> RuleSet:
    """Return the rule set called `name`. A name is never taken for a path."""
    if name in shipped_rules():
        return load_rules(name)
    row = _uploaded(db, site_id, name)
    return _parsed(row.text, row.entered_by)


def rules_text(db: Session, site_id: str, name: str) -> str:
    """Return a rule set's file. A withdrawn one can still be had, since old protocols name it."""
    return shipped_text(name) if name in shipped_rules() else _uploaded(db, site_id, name).text


def upload_rules(db: Session, site_id: str, data: bytes, *, by: str) -> RuleSet:
    """Keep a site's own rule file under the name that it states. The same file again changes nothing."""
    text = decode_text(data)
    rules = parse_rules(text, source=None)
    name = parse_toml(text, dict[str, Any], source=None)["name"]  # an edited copy's has been changed
    if not re.fullmatch(ID_PATTERN, name):
        raise InputError(
            phrase(
                "the name {name!r} may hold only a–z, 0–9, - and _",
                "в имени {name!r} допустимы только a–z, 0–9, - и _",
                name=name,
            )
        )
    known = db.get(UploadedRules, (site_id, name))
    if name in shipped_rules() or (known and _parsed(known.text, None) != rules):
        raise InputError(
            phrase(
                "the name {name} is taken, and a rule set never changes, since verdicts name it: "
                "give this one a new name",
                "имя {name} занято, а набор правил неизменяем, так как на него ссылаются заключения: "
                "дайте этому набору новое имя",
                name=name,
            )
        )
    if known:
        known.withdrawn = False
    elif db.scalars(select(func.count()).where(UploadedRules.site_id == site_id)).one() >= MOST_UPLOADS:
        raise InputError(
            phrase(
                "a site can have {n} rule sets", "у объекта может быть не более {n} наборов", n=MOST_UPLOADS
            )
        )
    else:
        db.add(UploadedRules(site_id=site_id, name=name, text=text, entered_by=by, entered_ms=now_ms()))
    return rules


def withdraw_rules(db: Session, row: UploadedRules) -> None:
    """Take a rule set off the list, unless a point is judged by it."""
    if point := db.scalar(select(Point.id).filter_by(site_id=row.site_id, rules=row.name).limit(1)):
        raise InputError(
            phrase(
                "point {id} is judged by this rule set", "по этому набору оценивается точка {id}", id=point
            )
        )
    row.withdrawn = True


def _uploaded(db: Session, site_id: str, name: str) -> UploadedRules:
    if row := db.get(UploadedRules, (site_id, name)):
        return row
    raise unknown_rules(name, rule_names(db, site_id))


@lru_cache(maxsize=64)
def _parsed(text: str, uploaded_by: str | None) -> RuleSet:
    return parse_rules(text, source=None, uploaded_by=uploaded_by)
