"""The history, nodes' chains, seals, restores and the record of imports."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "check_rounds",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("next_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_check_rounds")),
    )
    op.create_table(
        "displaced_spans",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.String(), nullable=False),
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("windscreen", sa.Boolean(), nullable=True),
        sa.Column("weather_node_id", sa.String(), nullable=True),
        sa.Column("entered_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_displaced_spans")),
    )
    with op.batch_alter_table("displaced_spans", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_displaced_spans_node_id"), ["node_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_displaced_spans_point_id"), ["point_id"], unique=False)

    op.create_table(
        "file_chunks",
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", "number", name=op.f("pk_file_chunks")),
    )
    op.create_table(
        "history",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.String(), nullable=False),
        sa.Column("point_id", sa.String(), nullable=True),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("period", sa.String(), nullable=True),
        sa.Column("recorded_ms", sa.BigInteger(), nullable=False),
        sa.Column("alarming", sa.Boolean(), nullable=False),
        sa.Column("document", sa.String(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_history")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("history", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_history_alarming"), ["alarming"], unique=False)
        batch_op.create_index(batch_op.f("ix_history_point_id_date"), ["point_id", "date"], unique=False)
        batch_op.create_index(batch_op.f("ix_history_recorded_ms"), ["recorded_ms"], unique=False)
        batch_op.create_index(batch_op.f("ix_history_site_id"), ["site_id"], unique=False)

    op.create_table(
        "imported_files",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.String(), nullable=False),
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("added", sa.Boolean(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("uploaded_by", sa.String(), nullable=False),
        sa.Column("uploaded_ms", sa.BigInteger(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_imported_files")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("imported_files", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_imported_files_node_id"), ["node_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_imported_files_point_id"), ["point_id"], unique=False)

    op.create_table(
        "log_heads",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("broken_ms", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_log_heads")),
    )
    op.create_table(
        "node_findings",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("what", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("rows", sa.Integer(), nullable=False),
        sa.Column("detail", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("wanted", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("found_ms", sa.BigInteger(), nullable=False),
        sa.Column("healed_ms", sa.BigInteger(), nullable=True),
        sa.Column("due", sa.Boolean(), nullable=False),
        sa.Column("alerted", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_node_findings")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("node_findings", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_node_findings_due"), ["due"], unique=False)
        batch_op.create_index(
            batch_op.f("ix_node_findings_node_id_start_ms"), ["node_id", "start_ms"], unique=False
        )

    op.create_table(
        "node_keys",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("public_key", sa.LargeBinary(), nullable=False),
        sa.Column("learned_ms", sa.BigInteger(), nullable=False),
        sa.Column("earlier", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_node_keys")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("node_keys", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_node_keys_node_id"), ["node_id"], unique=False)

    op.create_table(
        "restores",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("made_ms", sa.BigInteger(), nullable=False),
        sa.Column("restored_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_restores")),
    )
    op.create_table(
        "seals",
        sa.Column("site_id", sa.String(), nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", sa.String(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("made_ms", sa.BigInteger(), nullable=False),
        sa.Column("results", sa.Integer(), nullable=False),
        sa.Column("missed_days", sa.Integer(), nullable=False),
        sa.Column("announced", sa.Boolean(), nullable=False),
        sa.Column("stamp", sa.String(), nullable=True),
        sa.Column("stamped_ms", sa.BigInteger(), nullable=True),
        sa.Column("stamp_tried_ms", sa.BigInteger(), nullable=True),
        sa.Column("stamp_error", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("site_id", "number", name=op.f("pk_seals")),
    )
    with op.batch_alter_table("seals", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_seals_announced"), ["announced"], unique=False)

    op.create_table(
        "trusted_time",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_trusted_time")),
    )
    op.create_table(
        "chains",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("key_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("head_seq", sa.BigInteger(), nullable=False),
        sa.Column("head_hash", sa.LargeBinary(), nullable=False),
        sa.Column("stopped", sa.Boolean(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=True),
        sa.Column("end_ms", sa.BigInteger(), nullable=True),
        sa.Column("follows_id", sa.Integer(), nullable=True),
        sa.Column("missing", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("noticed_ms", sa.BigInteger(), nullable=False),
        sa.Column("unconfirmed", sa.JSON(none_as_null=True), nullable=True),
        sa.ForeignKeyConstraint(["key_id"], ["node_keys.id"], name=op.f("fk_chains_key_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_chains")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("chains", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_chains_name"), ["name"], unique=False)
        batch_op.create_index(batch_op.f("ix_chains_node_id"), ["node_id"], unique=False)

    op.create_table(
        "former_programmes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.String(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column("replaced_by", sa.String(), nullable=False),
        sa.Column("replaced_ms", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["site_id"], ["sites.id"], name=op.f("fk_former_programmes_site_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_former_programmes")),
    )
    with op.batch_alter_table("former_programmes", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_former_programmes_site_id"), ["site_id"], unique=False)

    op.create_table(
        "checked_days",
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("day_ms", sa.BigInteger(), nullable=False),
        sa.Column("checked_ms", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["node_id"], ["nodes.id"], name=op.f("fk_checked_days_node_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("node_id", "day_ms", name=op.f("pk_checked_days")),
    )
    with op.batch_alter_table("checked_days", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_checked_days_checked_ms"), ["checked_ms"], unique=False)

    op.create_table(
        "former_terms",
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("until", sa.Date(), nullable=False),
        sa.Column("timezone", sa.String(), nullable=False),
        sa.Column("rules", sa.String(), nullable=False),
        sa.Column("terms", sa.JSON(), nullable=False),
        sa.Column("entered_ms", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(
            ["point_id"], ["points.id"], name=op.f("fk_former_terms_point_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("point_id", "until", name=op.f("pk_former_terms")),
    )
    op.create_table(
        "link_blocks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("chain_id", sa.Integer(), nullable=False),
        sa.Column("slot", sa.BigInteger(), nullable=False),
        sa.Column("first_seq", sa.BigInteger(), nullable=False),
        sa.Column("last_seq", sa.BigInteger(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=True),
        sa.Column("end_ms", sa.BigInteger(), nullable=True),
        sa.Column("has_reports", sa.Boolean(), nullable=False),
        sa.Column("damaged", sa.Boolean(), nullable=False),
        sa.Column("received_ms", sa.BigInteger(), nullable=False),
        sa.Column("follows", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("previous_hash", sa.LargeBinary(), nullable=True),
        sa.Column("last_hash", sa.LargeBinary(), nullable=False),
        sa.Column("signature", sa.LargeBinary(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["chain_id"], ["chains.id"], name=op.f("fk_link_blocks_chain_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_link_blocks")),
    )
    with op.batch_alter_table("link_blocks", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_link_blocks_chain_id_first_seq"), ["chain_id", "first_seq"], unique=False
        )
        batch_op.create_index(
            batch_op.f("ix_link_blocks_node_id_end_ms"), ["node_id", "end_ms"], unique=False
        )
        batch_op.create_index(batch_op.f("ix_link_blocks_slot"), ["slot"], unique=False)

    op.create_table(
        "restore_gaps",
        sa.Column("restore_id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("healed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["node_id"], ["nodes.id"], name=op.f("fk_restore_gaps_node_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["restore_id"], ["restores.id"], name=op.f("fk_restore_gaps_restore_id")),
        sa.PrimaryKeyConstraint("restore_id", "node_id", name=op.f("pk_restore_gaps")),
    )
    op.create_table(
        "user_grants",
        sa.Column("user_id", sa.String(), nullable=False),
        sa.Column("token", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["token"], ["access_tokens.digest"], name=op.f("fk_user_grants_token"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_user_grants_user_id")),
        sa.PrimaryKeyConstraint("user_id", "token", name=op.f("pk_user_grants")),
    )
    op.create_table(
        "vibration_outcomes",
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("period", sa.String(), nullable=False),
        sa.Column("verdict", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["point_id"], ["points.id"], name=op.f("fk_vibration_outcomes_point_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("point_id", "date", "period", name=op.f("pk_vibration_outcomes")),
    )
    op.create_table(
        "weather_log_spans",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("point_id", sa.String(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("start_ms", sa.BigInteger(), nullable=False),
        sa.Column("end_ms", sa.BigInteger(), nullable=False),
        sa.Column("override_by", sa.String(), nullable=True),
        sa.Column("override_why", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(
            ["point_id"], ["points.id"], name=op.f("fk_weather_log_spans_point_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_weather_log_spans")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("weather_log_spans", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_weather_log_spans_point_id"), ["point_id"], unique=False)

    op.create_table(
        "withdrawn_checks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("node_id", sa.String(), nullable=False),
        sa.Column("time_ms", sa.BigInteger(), nullable=False),
        sa.Column("withdrawn_by", sa.String(), nullable=False),
        sa.Column("withdrawn_ms", sa.BigInteger(), nullable=False),
        sa.Column("reference_db", sa.Double(), nullable=False),
        sa.Column("reading_db", sa.Double(), nullable=False),
        sa.Column("adjusted_db", sa.Double(), nullable=False),
        sa.Column("frequency_hz", sa.Double(), nullable=False),
        sa.Column("who", sa.String(), nullable=False),
        sa.Column("calibrator", sa.String(), nullable=False),
        sa.Column("pressure_hpa", sa.Double(), nullable=True),
        sa.Column("entered_by", sa.String(), nullable=True),
        sa.Column("entered_ms", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(
            ["node_id"], ["nodes.id"], name=op.f("fk_withdrawn_checks_node_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_withdrawn_checks")),
    )
    with op.batch_alter_table("withdrawn_checks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_withdrawn_checks_node_id"), ["node_id"], unique=False)

    with op.batch_alter_table("audit_log", schema=None) as batch_op:
        batch_op.add_column(sa.Column("why", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("site_id", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("digest", sa.String(), nullable=True))
        batch_op.create_index(batch_op.f("ix_audit_log_site_id"), ["site_id"], unique=False)

    with op.batch_alter_table("calibration_checks", schema=None) as batch_op:
        batch_op.add_column(sa.Column("entered_by", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("entered_ms", sa.BigInteger(), nullable=True))

    with op.batch_alter_table("deployments", schema=None) as batch_op:
        batch_op.add_column(sa.Column("mast_cause", sa.String(), nullable=True))

    with op.batch_alter_table("measurements", schema=None) as batch_op:
        batch_op.add_column(sa.Column("standing", sa.String(), nullable=True))

    with op.batch_alter_table("points", schema=None) as batch_op:
        batch_op.add_column(sa.Column("entered_ms", sa.BigInteger(), nullable=True))

    with op.batch_alter_table("stale_spans", schema=None) as batch_op:
        batch_op.add_column(sa.Column("cause", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("due_ms", sa.BigInteger(), nullable=True))

    with op.batch_alter_table("verdicts", schema=None) as batch_op:
        batch_op.add_column(sa.Column("begun_by_ms", sa.BigInteger(), nullable=True))
