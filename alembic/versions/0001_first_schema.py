"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

Time = sa.DateTime(timezone=True)


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _unique(table: str, *columns: str) -> sa.UniqueConstraint:
    return sa.UniqueConstraint(*columns, name=f"uq_{table}_{'_'.join(columns)}")


def _create_within_campaign(table: str, *items: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        _required("campaign_id", sa.Text),
        _required("number", sa.Integer),
        *items,
        sa.PrimaryKeyConstraint("campaign_id", "number", name=f"pk_{table}"),
        sa.ForeignKeyConstraint(["campaign_id"], ["campaigns.id"], name=f"fk_{table}_campaigns"),
    )


def upgrade() -> None:
    op.create_table(
        "campaigns",
        _required("id", sa.Text),
        _required("number", sa.Integer),
        _required("seed", sa.BigInteger),
        _required("created_at", Time),
        sa.PrimaryKeyConstraint("id", name="pk_campaigns"),
        _unique("campaigns", "number"),
    )
    _create_within_campaign(
        "revisions",
        _required("specification", sa.JSON),
        _required("archived", sa.Boolean),
        _required("created_at", Time),
    )
    _create_within_campaign(
        "suggestions",
        _required("id", sa.Text),
        _required("parameters", sa.JSON),
        _required("state", sa.Text),
        _required("source", sa.Text),
        sa.Column("p_pass", sa.Double),
        _required("owner", sa.Text),
        sa.Column("client_id", sa.Text),
        _required("revision", sa.Integer),
        _required("created_at", Time),
        sa.Column("expires_at", Time),
        _unique("suggestions", "campaign_id", "id"),
    )
    op.create_index("ix_suggestions_campaign_id_state", "suggestions", ["campaign_id", "state"])
    _create_within_campaign(
        "observations",
        _required("id", sa.Text),
        sa.Column("suggestion_id", sa.Text),
        sa.Column("external_id", sa.Text),
        _required("parameters", sa.JSON),
        _required("values", sa.JSON),
        _required("std", sa.JSON),
        _required("failed", sa.Boolean),
        _required("excluded", sa.Boolean),
        sa.Column("exclusion_reason", sa.Text),
        sa.Column("note", sa.Text),
        _required("metadata", sa.JSON),
        _required("revision", sa.Integer),
        _required("created_at", Time),
        _required("updated_at", Time),
        _unique("observations", "campaign_id", "id"),
        _unique("observations", "campaign_id", "suggestion_id"),
        _unique("observations", "campaign_id", "external_id"),
        sa.ForeignKeyConstraint(
            ["campaign_id", "suggestion_id"],
            ["suggestions.campaign_id", "suggestions.id"],
            name="fk_observations_suggestions",
        ),
    )
    _create_within_campaign(
        "audit",
        _required("at", Time),
        _required("actor", sa.Text),
        _required("action", sa.Text),
        _required("subject", sa.Text),
        sa.Column("reason", sa.Text),
        sa.Column("old", sa.JSON),
        _required("new", sa.JSON),
    )
    _make_audit_append_only()
    _create_within_campaign("turns", _required("ticket", sa.Text), _required("lapses_at", sa.Double))
    op.create_table(
        "answers",
        _required("key_digest", sa.String(64)),
        _required("request_digest", sa.String(64)),
        _required("answer", sa.Text),
        _required("created_at", Time),
        sa.PrimaryKeyConstraint("key_digest", name="pk_answers"),
    )
    op.create_table(
        "tokens",
        _required("name", sa.Text),
        _required("digest", sa.String(64)),
        _required("role", sa.Text),
        sa.Column("campaigns", sa.JSON),
        _required("created_at", Time),
        sa.Column("revoked_at", Time),
        sa.PrimaryKeyConstraint("name", name="pk_tokens"),
        _unique("tokens", "digest"),
    )


def _make_audit_append_only() -> None:
    refusal = "'the audit trail is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER audit_no_{verb} BEFORE {verb} ON audit "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE EXCEPTION {refusal} USING ERRCODE = 'integrity_constraint_violation'; END $$"
    )
    op.execute(
        "CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit "
        "EXECUTE FUNCTION refuse_audit_change()"
    )
