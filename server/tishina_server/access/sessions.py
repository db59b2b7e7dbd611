"""Browsers' sessions, and the links that open one without a password."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.series import DAY_MS
from tishina_server.access.audit import record
from tishina_server.access.tokens import Rights, issue, rights_of
from tishina_server.registry.tables.access import User

SESSION_MS = 14 * DAY_MS
LINK_MS = DAY_MS


def open_session(db: Session, rights: Rights) -> str:
    """Return the secret for a session's cookie. A session opened by a link ends with that link."""
    record(db, rights.user_id or rights.name, "sign in")
    return issue(db, "session", rights, lasts_ms=SESSION_MS)


def session_from_link(db: Session, link: str) -> str | None:
    """Return a new session's secret, if the link is good."""
    rights = rights_of(db, "link", link)
    return open_session(db, rights) if rights else None


def admin_link(db: Session, url: str) -> str:
    """Return an address that opens the pages at `url` as an admin, for a day."""
    return f"{url}/sign-in?link={issue(db, 'link', Rights('admin', 'admin'), lasts_ms=LINK_MS)}"


def has_admin(db: Session) -> bool:
    """Say whether someone can sign in as an admin with a password."""
    return db.scalar(select(User.id).filter_by(role="admin", disabled=False).limit(1)) is not None
