"""The rules for what may be added to one observation, and what looks wrong in it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from jarex.campaigns.views import with_earlier_values
from jarex.domain.base import shown, unknown_name
from jarex.domain.conditions import checked_conditions, misfits, unusable
from jarex.domain.errors import ConflictError, InvalidInputError
from jarex.domain.fields import small_metadata
from jarex.domain.objectives import Objective, Reading
from jarex.domain.observations import NewObservation
from jarex.domain.records import ObservationRecord
from jarex.domain.specification import Specification

_MOST_WARNINGS = 50
_LONGEST_NOTE = 10_000


def filled(
    specification: Specification, record: ObservationRecord, post: NewObservation, now: datetime
) -> ObservationRecord:
    """`record` with its gaps filled from `post`. Nothing that it already says may change."""
    require_objectives(specification, values=post.values, std=post.std)
    stored = with_earlier_values(specification, record.parameters)
    # A run sheet may repeat conditions that a revision has since removed.
    news = {name: value for name, value in post.parameters.items() if stored.get(name) != value}
    _merged(record, "parameters", stored, checked_conditions(specification, news, partial=True))
    # Readings say that the process ran, so that a later "failed" contradicts them.
    if post.failed is not None and post.failed != record.failed and (record.failed or record.values):
        raise _conflict(record, "failed", record.failed, post.failed)
    if record.external_id is not None and post.external_id not in (None, record.external_id):
        raise _conflict(record, "external_id", record.external_id, post.external_id)
    changes: dict[str, Any] = {
        "values": _merged(record, "values", record.values, post.values),
        "std": _merged(record, "std", record.std, post.std),
        "failed": record.failed or bool(post.failed),
        "external_id": record.external_id or post.external_id,
        "note": _joined(record.note, post.note),
        "metadata": merged_metadata(record, post.metadata),
    }
    if all(getattr(record, field) == value for field, value in changes.items()):
        return record
    return record.model_copy(update={**changes, "updated_at": now})


def require_objectives(specification: Specification, **fields: Mapping[str, object]) -> None:
    names = [objective.name for objective in specification.objectives]
    for field, given in fields.items():
        for name in given:
            if name not in names:
                raise InvalidInputError(f"{field}: {unknown_name('objective', name, names)}")


def merged_metadata(record: ObservationRecord, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if not given:
        return record.metadata
    try:
        return small_metadata({**record.metadata, **given})
    except ValueError as error:
        raise InvalidInputError(f"metadata: with what is stored, {error}") from None


def _merged(
    record: ObservationRecord, field: str, stored: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    merged = dict(stored)
    for name, value in given.items():
        if value is not None and merged.setdefault(name, value) != value:
            raise _conflict(record, f"{field}.{name}", merged[name], value)
    return merged


def _conflict(record: ObservationRecord, field: str, stored: object, given: object) -> ConflictError:
    return ConflictError(
        f"{field}: {shown(given)} differs from the stored {shown(stored)}; to correct it, "
        f"PATCH .../observations/{record.id} with a reason; to add a replicate, post only its parameters "
        "and values"
    )


def _joined(stored: str | None, given: str | None) -> str | None:
    """Each instrument may add its own note; a result is not refused over one."""
    if not stored or not given:
        return stored or given or None
    if f"\n{given}\n" in f"\n{stored}\n":
        return stored
    if len(joined := f"{stored}\n{given}") > _LONGEST_NOTE:
        raise InvalidInputError(
            f"note: with the stored one it passes {_LONGEST_NOTE:,} characters; shorten it"
        )
    return joined


def doubts(
    specification: Specification, old: ObservationRecord | None, new: ObservationRecord
) -> Iterator[str]:
    """What is visibly off in the part of `new` that was not in `old`. It is stored all the same."""
    if old is None or old.parameters != new.parameters:
        conditions = with_earlier_values(specification, new.parameters)
        if reasons := unusable(specification, conditions):
            yield f"{'; '.join(reasons)}; the run is kept, but no model uses it"
        elif reasons := misfits(specification, conditions, steps=False):
            yield f"{'; '.join(reasons)}; the run is kept and used"
    if old is None and not new.values and not new.failed:
        yield f'it has no values yet; post them with "observation_id": "{new.id}"'
    if old is not None and old.excluded and new.excluded:
        yield "it is excluded, so no model uses it"
    for objective in specification.objectives:
        reading = new.values.get(objective.name)
        is_new = reading is not None and (old is None or old.values.get(objective.name) != reading)
        if reading is not None and is_new and (doubt := _doubt(objective, reading)):
            yield f"{objective.name} = {reading!r} {doubt}"


def _doubt(objective: Objective, reading: Reading) -> str | None:
    if isinstance(reading, str):
        undecided = objective.passes(reading) is None
        return "lies on both sides of a limit, so it cannot say whether the run passed" if undecided else None
    if objective.transform == "log" and reading <= 0:
        return 'has no logarithm; if it was below the assay\'s range, correct it to a bound such as "<0.05"'
    if objective.transform == "logit" and not 0 <= reading <= 100:
        return "is neither a fraction nor a percentage, as the logit transform expects"
    # The commonest slip: a percentage where the limit is a fraction, which would count as a pass.
    if objective.min is not None and 0.5 <= objective.min < 1 and 50 <= reading <= 101:
        return f"looks like a percentage, but the limit {objective.min:g} is a fraction; check its unit"
    return None


def summarized(warnings: list[str]) -> list[str]:
    if len(warnings) <= _MOST_WARNINGS:
        return warnings
    return [*warnings[:_MOST_WARNINGS], f"and {len(warnings) - _MOST_WARNINGS:,} more warnings"]
