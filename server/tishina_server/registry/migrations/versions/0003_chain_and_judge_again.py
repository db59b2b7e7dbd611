"""Chain the audit log of release 0.1, and have its verdicts made again with their origins and warnings."""

import hashlib
import json
import time

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_UPGRADE = {
    "kind": "upgrade",
    "by": "server",
    "what": {"en": "A newer release judged it again", "ru": "Результат пересчитан новой версией программы"},
}


def upgrade() -> None:
    db = op.get_bind()
    entries = db.execute(sa.text("SELECT id, time_ms, who, action, details FROM audit_log ORDER BY id")).all()
    digest = "0" * 64
    for entry_id, *values in entries:
        digest = hashlib.sha256(f"{digest}\n{json.dumps([*values, None, None])}".encode()).hexdigest()
        db.execute(sa.text("UPDATE audit_log SET digest = :d WHERE id = :id"), {"d": digest, "id": entry_id})
    if entries:
        db.execute(sa.text("INSERT INTO log_heads (name, digest) VALUES ('audit', :d)"), {"d": digest})

    # Seconds are gated again only where a weather log or a missing windscreen bears on the roll-ups.
    now_ms = int(time.time() * 1000)
    db.execute(
        sa.text("""
            INSERT INTO stale_spans (point_id, start_ms, end_ms, kinds, marked_ms, cause)
            SELECT id, 0, 4200000000000, CASE WHEN EXISTS (
                SELECT 1 FROM deployments WHERE point_id = points.id
                AND (weather_node_id LIKE :logs OR NOT windscreen)
            ) THEN 'noise' ELSE '' END, :now, :cause FROM points"""),
        {"logs": "weather-log-%", "now": now_ms, "cause": json.dumps(_UPGRADE | {"at_ms": now_ms})},
    )
    # Who was told of an excess is told when a change ends one, and of doubts about a node's data.
    channels = sa.table("alert_channels", sa.column("id"), sa.column("kinds", sa.JSON))
    for channel_id, kinds in db.execute(sa.select(channels)).all():
        more = [new for old, new in (("excess", "changed"), ("node", "integrity")) if old in kinds]
        db.execute(channels.update().where(channels.c.id == channel_id).values(kinds=[*kinds, *more]))
