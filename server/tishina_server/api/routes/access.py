"""The caller's own session, users, tokens and the audit log."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from tishina.errors import InputError
from tishina.series import DAY_MS
from tishina.text import Lang, Text
from tishina.times import from_ms
from tishina_server.access.credentials import digest
from tishina_server.access.grants import note_grant, revoke_tokens
from tishina_server.access.passwords import hash_password
from tishina_server.access.sentences import sentence
from tishina_server.access.sessions import open_session
from tishina_server.access.tokens import ADMIN_TOKEN, Rights, issue, revoke, unexpired
from tishina_server.api.caller import SESSION_COOKIE, Caller, Role, set_session_cookie
from tishina_server.api.dependencies import Admin, Body, Db, Id, Name, PathId, Server, Who, found
from tishina_server.api.sign_in import checked_user
from tishina_server.complaints.cases import handler_id
from tishina_server.registry.tables.access import AuditEntry, Token, User
from tishina_server.registry.tables.protocols import Complaint

router = APIRouter(tags=["access"])

Password = Annotated[str, Field(min_length=10, max_length=200)]
Sites = Annotated[list[Id] | None, Field(max_length=1000, description="null means every site")]


class Grant(Body):
    name: Name
    role: Role
    sites: Sites = None


class NewUser(Grant):
    id: Id
    password: Password


class UserChange(Grant):
    disabled: bool = False
    password: Password | None = None


class NewToken(Grant):
    days: Annotated[int, Field(ge=1, le=3650)] | None = None


class PasswordChange(Body):
    old_password: Annotated[str, Field(max_length=200)]
    new_password: Password


class Person(BaseModel):
    id: str | None
    name: str
    role: str
    sites: list[str] | None
    disabled: bool = False


class TokenEntry(BaseModel):
    id: str
    kind: str
    name: str
    role: str
    sites: list[str] | None
    created: datetime
    expires: datetime | None


class IssuedToken(BaseModel):
    id: str
    token: str
    expires: datetime | None = Field(description="Never later than the token or link that issued it")


class Change(BaseModel):
    id: int
    time: datetime
    who: str
    action: str
    details: str
    text: str = Field(description="The action in words")
    why: str | None


@router.get("/session")
def read_session(who: Who) -> Person:
    """Say who the caller is."""
    sites = None if who.sites is None else sorted(who.sites)
    return Person(id=who.user_id, name=who.name, role=who.role, sites=sites)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response, db: Db) -> None:
    """End the session in the cookie."""
    revoke(db, request.cookies.get(SESSION_COOKIE, ""))
    response.delete_cookie(SESSION_COOKIE)


@router.put("/session/password", status_code=204)
def change_password(
    body: PasswordChange, request: Request, response: Response, services: Server, who: Who
) -> None:
    """Change the caller's own password, and end their other sessions."""
    if who.user_id is None or not checked_user(request, services, who.user_id, body.old_password):
        raise HTTPException(403, Text("the old password is wrong", "прежний пароль неверен"))
    with services.sessions.begin() as db:
        user = db.get_one(User, who.user_id)
        _set_password(db, user, body.new_password)
        set_session_cookie(request, response, open_session(db, Rights.of(user)))


@router.get("/users")
def list_users(db: Db, who: Admin) -> list[Person]:
    """List the users whose sites are all among the caller's."""
    return [_person(user) for user in db.scalars(select(User).order_by(User.id)) if _within_reach(user, who)]


@router.post("/users", status_code=201)
def add_user(body: NewUser, db: Db, who: Admin) -> Person:
    """Add a user."""
    who.require_sites(body.sites)
    giver = _giving_token(who)
    user = User(**body.model_dump(exclude={"password"}), password_hash=hash_password(body.password))
    db.add(user)
    db.flush()
    note_grant(db, user.id, giver, new_password=True)
    return _person(user)


@router.put("/users/{user_id}")
def change_user(user_id: PathId, body: UserChange, db: Db, who: Admin) -> Person:
    """Change a user. Users are disabled and never removed, because records name them."""
    user = found(_within_reach(db.get(User, user_id), who))
    who.require_sites(body.sites)
    if user.id == who.user_id and (
        body.disabled or body.role != "admin" or _narrower(body.sites, user.sites)
    ):
        raise InputError(Text("you cannot take away your own access", "нельзя лишить доступа самого себя"))
    if body.password or _widens(body, user):
        note_grant(db, user.id, _giving_token(who), new_password=bool(body.password))
    user.name, user.role, user.sites, user.disabled = body.name, body.role, body.sites, body.disabled
    if body.password:
        _set_password(db, user, body.password)
    elif body.disabled:
        db.execute(delete(Token).filter_by(user_id=user.id))
    return _person(user)


@router.get("/tokens")
def list_tokens(db: Db, who: Admin) -> list[TokenEntry]:
    """List programs' tokens and sign-in links."""
    tokens = db.scalars(select(Token).where(Token.kind != "session", unexpired()).order_by(Token.created_ms))
    return [
        TokenEntry(
            id=token.digest,
            kind=token.kind,
            name=token.name,
            role=token.role,
            sites=token.sites,
            created=from_ms(token.created_ms),
            expires=None if token.expires_ms is None else from_ms(token.expires_ms),
        )
        for token in tokens
        if _within_reach(token, who)
    ]


@router.post("/tokens", status_code=201)
def add_token(body: NewToken, db: Db, who: Admin) -> IssuedToken:
    """Issue a token for a program. It is shown this once."""
    who.require_sites(body.sites)
    _require_own_name(db, body.name, who)
    rights = Rights(body.name, body.role, body.sites, source=who.source)
    secret = issue(db, "api", rights, lasts_ms=body.days and body.days * DAY_MS)
    expires_ms = db.get_one(Token, digest(secret)).expires_ms
    return IssuedToken(id=digest(secret), token=secret, expires=from_ms(expires_ms) if expires_ms else None)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: Annotated[str, Path(pattern="^[0-9a-f]{64}$")], db: Db, who: Admin) -> None:
    """Revoke a token or a link, with the tokens and the users that have their access from it."""
    revoke_tokens(db, [found(_within_reach(db.get(Token, token_id), who)).digest])


@router.get("/audit")
def read_audit(
    db: Db,
    who: Admin,
    before: Annotated[int, Query(ge=0, lt=2**31, description="Only entries with a lower id")] = 2**31 - 1,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    lang: Lang = "en",
) -> list[Change]:
    """Return the latest changes, newest first."""
    who.require_sites(None)
    entries = db.scalars(
        select(AuditEntry).where(AuditEntry.id < before).order_by(AuditEntry.id.desc()).limit(limit)
    )
    return [
        Change(
            id=e.id,
            time=from_ms(e.time_ms),
            who=e.who,
            action=e.action,
            details=e.details,
            text=sentence(e.action, e.details).to(lang),
            why=e.why,
        )
        for e in entries
    ]


def _within_reach(holder: Any, who: Caller) -> Any:
    """Someone who is left with no site is for the admins of the whole server."""
    return holder if holder is not None and who.sees_all(holder.sites or None) else None


def _giving_token(who: Caller) -> str | None:
    """Return the token on which a user's new access will depend. Users do not expire, so it must not."""
    if who.source is None or who.source.owner:
        return None
    if who.source.expires_ms is not None:
        cause = Text(
            "a token that expires cannot add a user, set a password or give a user more rights",
            "токен с ограниченным сроком не может добавить пользователя, задать пароль или расширить права",
        )
        raise HTTPException(403, cause)
    return who.source.digest


def _widens(body: UserChange, user: User) -> bool:
    higher = not Caller(user.name, user.role, None).can(body.role)
    return not body.disabled and (user.disabled or higher or _narrower(user.sites, body.sites))


def _require_own_name(db: Session, name: str, who: Caller) -> None:
    """A case names a token that handles it by its name, so a namesake would have its rights."""
    if who.source is None or who.source.owner or (name == who.name and not who.user_id):
        return
    handlers = (handler for some in db.scalars(select(Complaint.handlers)) for handler in some)
    if name == ADMIN_TOKEN or handler_id(name, None) in handlers:
        raise HTTPException(
            403, Text("this name is taken; choose another", "это имя занято; выберите другое")
        )


def _narrower(sites: list[str] | None, before: list[str] | None) -> bool:
    return sites is not None and (before is None or not set(before) <= set(sites))


def _person(user: User) -> Person:
    return Person.model_validate(user, from_attributes=True)


def _set_password(db: Session, user: User, password: str) -> None:
    user.password_hash = hash_password(password)
    db.execute(delete(Token).filter_by(user_id=user.id))
