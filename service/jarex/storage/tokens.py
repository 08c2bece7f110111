"""The table of access tokens. Only a digest of each secret is kept."""

from dataclasses import asdict
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, select

from jarex.domain.access import Role, Token
from jarex.storage.tables import tokens


def add_token(connection: Connection, token: Token, digest: str) -> None:
    connection.execute(tokens.insert().values(digest=digest, **asdict(token)))


def mark_revoked(connection: Connection, name: str, when: datetime) -> None:
    live = tokens.update().where(tokens.c.name == name, tokens.c.revoked_at.is_(None))
    connection.execute(live.values(revoked_at=when))


def all_tokens(connection: Connection) -> list[Token]:
    return _read(connection)


def token_with_digest(connection: Connection, digest: str) -> Token | None:
    return next(iter(_read(connection, tokens.c.digest == digest)), None)


def has_tokens(connection: Connection) -> bool:
    return connection.scalar(select(tokens.c.name).limit(1)) is not None


def _read(connection: Connection, *conditions: ColumnElement[bool]) -> list[Token]:
    rows = connection.execute(select(tokens).where(*conditions).order_by(tokens.c.created_at))
    return [Token(row.name, Role(row.role), row.campaigns, row.created_at, row.revoked_at) for row in rows]
