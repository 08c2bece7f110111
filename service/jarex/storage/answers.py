"""The first answer to each idempotency key."""

from datetime import UTC, datetime

from sqlalchemy import Connection, select

from jarex.storage.tables import answers


def find_answer(connection: Connection, key_digest: str) -> tuple[str, str] | None:
    """The digest of the first request, and its answer."""
    query = select(answers.c.request_digest, answers.c.answer).where(answers.c.key_digest == key_digest)
    row = connection.execute(query).first()
    return None if row is None else (row.request_digest, row.answer)


def add_answer(connection: Connection, key_digest: str, request_digest: str, answer: str) -> None:
    connection.execute(
        answers.insert().values(
            key_digest=key_digest, request_digest=request_digest, answer=answer, created_at=datetime.now(UTC)
        )
    )
