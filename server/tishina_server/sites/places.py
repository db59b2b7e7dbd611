"""Changes to sites, points, nodes and deployments. Each runs in the caller's transaction."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import Any, TypeVar

import msgspec
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from tishina.compliance.rules import DEFAULT_RULES
from tishina.compliance.terms import Terms
from tishina.errors import InputError
from tishina.quantities import QUANTITIES
from tishina.series import DAY_MS, Span
from tishina.text import Text
from tishina.times import from_ms, time_zone, to_ms
from tishina.wire import is_id
from tishina_server.access.credentials import digest, new_secret
from tishina_server.access.mosquitto import password_hash
from tishina_server.access.tokens import forget_site
from tishina_server.registry.causes import current_act
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.places import ALL_TIME, Deployment, FormerTerms, Node, Point, Site
from tishina_server.runtime.clock import now_ms
from tishina_server.sites.displaced import remember
from tishina_server.sites.history import point_changes
from tishina_server.sites.logs import is_log
from tishina_server.sites.rulesets import resolve_rules
from tishina_server.store import Store

_Row = TypeVar("_Row", Site, Point, Node)
_NOUNS = {Site: Text("site", "объект"), Point: Text("point", "точка"), Node: Text("node", "пост")}


class ConflictError(InputError):
    """A change that clashes with what is registered. The API answers 409."""


def registered(db: Session, table: type[_Row], name: str) -> _Row:
    """Return the site, point or node with this id."""
    row = db.get(table, name) if is_id(name) else None
    if row is None:
        noun = _NOUNS[table]
        raise InputError(Text(f"there is no {noun.en} {name!r}", f"{noun.ru} {name!r}: нет в реестре"))
    return row


def add_site(db: Session, site_id: str, name: str, *, simulated: bool = False) -> Site:
    """Register a site."""
    return _add(db, Site(id=site_id, name=name, simulated=simulated))


def remove_site(db: Session, site: Site) -> None:
    """Remove a site that has no points or nodes."""
    if any(db.scalar(select(table.id).filter_by(site_id=site.id).limit(1)) for table in (Point, Node)):
        raise ConflictError(
            Text("remove the site's points and nodes first", "сначала удалите точки и посты объекта")
        )
    forget_site(db, site.id)
    db.delete(site)
    db.flush()


def add_point(
    db: Session,
    site_id: str,
    point_id: str,
    name: str,
    *,
    timezone: str,
    terms: Mapping[str, Any],
    rules: str = DEFAULT_RULES,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Point:
    """Register a point. `terms` holds fields of `Terms`, and at least the area."""
    point = Point(
        id=point_id,
        site_id=registered(db, Site, site_id).id,
        name=name,
        timezone=timezone,
        rules=rules,
        terms=dict(terms),
        latitude=latitude,
        longitude=longitude,
    )
    _check_point(db, point)
    _add(db, point)
    if point_changes(db, site_id, point_id):  # a point of this id was removed, and its history goes on
        mark_point(db, point_id, kinds=())
    return point


def change_point(db: Session, point: Point, *, since: date | None = None, **changes: Any) -> None:
    """Set some of a point's columns. Its time zone, rules and terms then hold `since` a date, or always."""
    before: dict[str, Any] = {"timezone": point.timezone, "rules": point.rules, "terms": point.terms}
    for column, value in changes.items():
        setattr(point, column, value)
    _check_point(db, point)
    same = _judged_by(**before) == _judged_by(point.timezone, point.rules, point.terms)
    if since and since > from_ms(now_ms(), time_zone(point.timezone)).date():
        raise InputError(Text("must not be in the future", "дата не может быть в будущем"), place="since")
    ended = [row for row in point.former_terms if row.until >= (since or date.min)]
    if same and not (since and ended):
        return
    entered_ms, point.entered_ms = (ended[0] if ended else point).entered_ms, now_ms()
    if ended:
        before = {column: getattr(ended[0], column) for column in before}
    for row in ended:
        point.former_terms.remove(row)
    db.flush()
    if since and _judged_by(**before) != _judged_by(point.timezone, point.rules, point.terms):
        point.former_terms.append(FormerTerms(until=since, entered_ms=entered_ms, **before))
    start_ms = to_ms(datetime.combine(since, time(), UTC)) - 2 * DAY_MS if since else ALL_TIME.start_ms
    mark_point(db, point.id, Span(start_ms, ALL_TIME.end_ms))


def add_node(db: Session, site_id: str, node_id: str) -> Node:
    """Register a source of seconds. It cannot sign in or publish until `new_password`."""
    return _add(db, Node(id=node_id, site_id=registered(db, Site, site_id).id))


def new_password(node: Node) -> str:
    """Replace a node's password and return the new one, of which only hashes are kept."""
    if is_log(node.id):
        raise InputError(
            Text(f"the id {node.id!r} is for an uploaded log", f"код {node.id!r} отведён для журнала")
        )
    password = new_secret()
    node.secret_digest, node.mosquitto_hash = digest(password), password_hash(password)
    return password


def revoke(node: Node) -> None:
    """Stop taking a node's messages. What it has sent stays."""
    node.secret_digest = node.mosquitto_hash = None


def remove_node(db: Session, store: Store, node: Node) -> None:
    """Remove a node that is not deployed and has sent nothing: measurements are never deleted this way."""
    deployed = db.scalar(select(Deployment.id).where(Deployment.involves([node.id])).limit(1))
    if deployed or any(store.extent(node.id, kind) for kind in QUANTITIES):
        raise ConflictError(
            Text(
                "the node has deployments or measurements; revoke its password instead",
                "у поста есть размещения или измерения; вместо удаления отзовите его пароль",
            )
        )
    db.delete(node)
    db.flush()


def deploy(
    db: Session,
    point_id: str,
    node_id: str,
    start_ms: int,
    end_ms: int | None = None,
    *,
    windscreen: bool | None = None,
    weather_node_id: str | None = None,
) -> Deployment:
    """Put a node at a point. A node stands at one point at a time, and a point has one node."""
    deployment = Deployment(
        point_id=point_id,
        node_id=node_id,
        start_ms=start_ms,
        end_ms=end_ms,
        windscreen=windscreen,
        weather_node_id=weather_node_id,
        mast_cause=_cause() if weather_node_id else None,
    )
    _check_deployment(db, deployment)
    db.add(deployment)
    mark_point(db, point_id, deployment.span)
    db.flush()
    return deployment


def change_deployment(db: Session, deployment: Deployment, **changes: Any) -> None:
    """Set some of a deployment's columns, and have the time that this affects made again."""
    before = deployment.span
    with db.no_autoflush:
        if changes.get("weather_node_id") not in (None, deployment.weather_node_id):
            deployment.mast_cause = _cause()
        for column, value in changes.items():
            setattr(deployment, column, value)
        _check_deployment(db, deployment)
    after = deployment.span
    remember(db, deployment, before, after)
    if changes.keys() <= {"start_ms", "end_ms"}:
        for edges in zip(before, after, strict=True):
            mark_point(db, deployment.point_id, Span(*sorted(edges)))
    else:
        mark_point(db, deployment.point_id, before)
        mark_point(db, deployment.point_id, after)
    db.flush()


def move(db: Session, deployment: Deployment, point_id: str, at_ms: int) -> Deployment:
    """End a deployment at `at_ms`, and give the rest of its time to another point."""
    if not deployment.start_ms < at_ms < deployment.span.end_ms:
        raise InputError(
            Text(
                "the time of the move must lie inside the deployment",
                "время переноса должно лежать внутри срока размещения",
            )
        )
    end_ms = deployment.end_ms
    change_deployment(db, deployment, end_ms=at_ms)
    return deploy(
        db,
        point_id,
        deployment.node_id,
        at_ms,
        end_ms,
        windscreen=deployment.windscreen,
        weather_node_id=deployment.weather_node_id,
    )


def remove_deployment(db: Session, deployment: Deployment) -> None:
    """Undo a deployment. The point loses those results; the seconds stay with the node."""
    mark_point(db, deployment.point_id, deployment.span)
    remember(db, deployment, deployment.span, None)
    db.delete(deployment)
    db.flush()


def _add(db: Session, row: _Row) -> _Row:
    if not is_id(row.id):
        raise InputError(
            Text(
                f"the id {row.id!r} must be up to 63 of a–z, 0–9, - and _, and start with a letter or digit",
                f"код {row.id!r}: допустимо до 63 знаков a–z, 0–9, - и _, первым — буква или цифра",
            )
        )
    if db.get(type(row), row.id):
        raise ConflictError(Text(f"the id {row.id!r} is taken", f"код {row.id!r} уже занят"))
    db.add(row)
    db.flush()
    return row


def _cause() -> str:
    return msgspec.json.encode(current_act().cause).decode()


def _judged_by(timezone: str, rules: str, terms: dict[str, Any]) -> tuple[str, str, Terms]:
    return timezone, rules, msgspec.convert(terms, Terms)


def _check_point(db: Session, point: Point) -> None:
    time_zone(point.timezone)
    if (point.latitude is None) != (point.longitude is None):
        raise InputError(
            Text("give both latitude and longitude, or neither", "укажите и широту, и долготу либо ничего")
        )
    try:
        terms = msgspec.convert(point.terms, Terms)
    except msgspec.ValidationError as error:
        raise InputError(str(error), place="terms") from None
    terms.check(resolve_rules(db, point.site_id, point.rules))


def _check_deployment(db: Session, deployment: Deployment) -> None:
    span = deployment.span
    if not ALL_TIME.start_ms <= span.start_ms < span.end_ms <= ALL_TIME.end_ms:
        raise InputError(
            Text(
                "a deployment must end after it starts, and lie between 1970 and 2100",
                "размещение должно кончаться позже, чем начинается, и лежать между 1970 и 2100 годами",
            )
        )
    site_id = registered(db, Point, deployment.point_id).site_id
    for node_id in filter(None, (deployment.node_id, deployment.weather_node_id)):
        if registered(db, Node, node_id).site_id != site_id:
            raise InputError(
                Text(
                    f"node {node_id!r} belongs to another site",
                    f"пост {node_id!r} относится к другому объекту",
                )
            )
    # A write to the site's row makes two such checks take turns, on either database.
    db.execute(update(Site).filter_by(id=site_id).values(name=Site.name))
    related = (Deployment.point_id == deployment.point_id) | (Deployment.node_id == deployment.node_id)
    for other in db.scalars(select(Deployment).where(related)):
        if other is not deployment and (shared := other.span.overlap(span)):
            when = f"{from_ms(shared.start_ms):%Y-%m-%d %H:%M} UTC"
            raise ConflictError(
                Text(
                    f"at {when} node {other.node_id!r} already stands at point {other.point_id!r};"
                    " end that deployment first",
                    f"на {when} пост {other.node_id!r} уже стоит в точке {other.point_id!r};"
                    " сначала завершите то размещение",
                )
            )
