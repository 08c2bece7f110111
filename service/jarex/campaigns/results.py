"""The rules for what may be added to one observation."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from jarex.campaigns.views import with_earlier_values
from jarex.domain.base import shown, unknown_name
from jarex.domain.conditions import checked_conditions
from jarex.domain.errors import ConflictError, InvalidInputError
from jarex.domain.fields import small_metadata
from jarex.domain.limits import MAX_TEXT_LENGTH
from jarex.domain.observations import NewObservation
from jarex.domain.parameters import Conditions, Setting
from jarex.domain.records import ObservationRecord
from jarex.domain.specification import Specification
from jarex.storage.campaigns import StoredCampaign


def filled(
    campaign: StoredCampaign, record: ObservationRecord, post: NewObservation, now: datetime
) -> ObservationRecord:
    """`record` with its gaps filled from `post`. Nothing that it already says may change."""
    require_objectives(campaign, values=post.values, std=post.std)
    stored = with_earlier_values(campaign.specification, record.parameters)
    for name, value in differing_conditions(campaign.specification, stored, post.parameters).items():
        raise _conflict(record, f"parameters.{name}", stored[name], value)
    # A run can fail after its first readings, but a full set says that it ran to the end.
    finished = all(objective.name in record.values for objective in campaign.specification.steering)
    if post.failed is not None and post.failed != record.failed and (record.failed or finished):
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


def require_objectives(campaign: StoredCampaign, **fields: Mapping[str, object]) -> None:
    """An objective that a revision removed is let through: an instrument may go on reporting it."""
    names = [objective.name for objective in campaign.specification.objectives]
    for field, given in fields.items():
        for name in given:
            if name not in names and name not in campaign.objectives_ever:
                raise InvalidInputError(f"{field}: {unknown_name('objective', name, names)}")


def differing_conditions(
    specification: Specification, known: Conditions, given: Conditions
) -> dict[str, Setting]:
    """Settings that only repeat known ones are not checked: a revision may have removed them since."""
    differing = {name: value for name, value in given.items() if known.get(name) != value}
    return checked_conditions(specification, differing, partial=True)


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
    if len(joined := f"{stored}\n{given}") > MAX_TEXT_LENGTH:
        raise InvalidInputError(
            f"note: with the stored one it passes {MAX_TEXT_LENGTH:,} characters; shorten it"
        )
    return joined
