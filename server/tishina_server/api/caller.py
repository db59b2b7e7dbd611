"""Who is asking, and what they may do."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPBearer

from tishina.text import Lang, Text
from tishina_server.access.sessions import SESSION_MS
from tishina_server.access.tokens import Rights, Source, rights_of

Role = Literal["viewer", "engineer", "admin"]
SESSION_COOKIE = "tishina_session"
READING_METHODS = ("GET", "HEAD")
NOT_FOUND = Text("not found", "не найдено")
_RANK = {"viewer": 0, "engineer": 1, "admin": 2}


@dataclass(frozen=True)
class Caller:
    """A signed-in person or program. `sites` of None means every site; a program has no `user_id`."""

    name: str
    role: str
    sites: frozenset[str] | None
    user_id: str | None = None
    source: Source | None = None

    def sees(self, site_id: str) -> bool:
        """Say whether the site exists for this caller."""
        return self.sites is None or site_id in self.sites

    def sees_all(self, sites: Collection[str] | None) -> bool:
        """Say whether the caller's sites include `sites`, where None is every site."""
        return self.sites is None or (sites is not None and self.sites.issuperset(sites))

    def can(self, role: Role) -> bool:
        """Say whether the caller has `role` or a higher one."""
        return _RANK[self.role] >= _RANK[role]

    def require(self, role: Role, site_id: str | None = None) -> None:
        """Refuse a lower role with 403. Another site's objects answer 404, as if they were not there."""
        if site_id is not None and not self.sees(site_id):
            raise HTTPException(404, NOT_FOUND)
        if not self.can(role):
            raise HTTPException(403, Text(f"this needs the role {role}", f"для этого нужна роль {role}"))

    def require_sites(self, sites: Collection[str] | None) -> None:
        """Refuse with 403 what reaches beyond the caller's sites; None is the whole server."""
        if not self.sees_all(sites):
            raise HTTPException(
                403, Text("this reaches beyond your sites", "это выходит за рамки ваших объектов")
            )


def language(request: Request) -> Lang:
    """Return the language that a request asks for."""
    return "ru" if request.query_params.get("lang") == "ru" else "en"


def set_session_cookie(request: Request, response: Response, secret: str) -> None:
    """Hand a session to the browser, out of the reach of scripts and of other sites."""
    secure = request.url.scheme == "https"
    response.set_cookie(
        SESSION_COOKIE, secret, SESSION_MS // 1000, secure=secure, httponly=True, samesite="strict"
    )


def rights_in(request: Request) -> Rights | None:
    """Return whom a request's bearer token or session cookie stands for."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    with request.app.state.services.sessions() as db:
        if scheme.lower() == "bearer":
            return rights_of(db, "api", secret.strip())
        # A page of another site cannot add a header, so it cannot make changes with our cookie.
        if request.method not in READING_METHODS and "X-Requested-With" not in request.headers:
            return None
        return rights_of(db, "session", request.cookies.get(SESSION_COOKIE, ""))


def unauthorised() -> HTTPException:
    """Return the answer to a request with no good credentials."""
    cause = Text("sign in, or send a valid token", "войдите или передайте действующий токен")
    return HTTPException(401, cause, headers={"WWW-Authenticate": "Bearer"})


def authenticate(
    request: Request, _documented: Annotated[object, Depends(HTTPBearer(auto_error=False))]
) -> Caller:
    """Return the caller of a request, or answer 401."""
    rights = rights_in(request)
    if rights is None:
        raise unauthorised()
    sites = None if rights.sites is None else frozenset(rights.sites)
    return Caller(rights.name, rights.role, sites, rights.user_id, rights.source)
