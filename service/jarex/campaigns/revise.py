"""Revises a campaign. Stored numbers are never rewritten, so a change that would misread them is refused."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic import ValidationError

from jarex.campaigns.context import Context
from jarex.campaigns.create import require_runnable
from jarex.campaigns.trail import Change, write_trail
from jarex.campaigns.views import campaign_view, suggestion_view, with_earlier_values
from jarex.domain.access import Caller
from jarex.domain.base import unknown_name
from jarex.domain.campaigns import CampaignChange, RevisedCampaign
from jarex.domain.conditions import checked_conditions, misfits, unusable
from jarex.domain.errors import ConflictError, InvalidInputError
from jarex.domain.messages import describe
from jarex.domain.objectives import Objective
from jarex.domain.parameters import Categorical, Conditions, Parameter
from jarex.domain.records import ObservationRecord, RevisionRecord, differences
from jarex.domain.specification import Specification
from jarex.storage.campaigns import StoredCampaign

_MOST_NAMED = 10


def revise_campaign(
    context: Context, caller: Caller, campaign_id: str, change: CampaignChange
) -> RevisedCampaign:
    """A change that changes nothing makes no revision, so it is safe to send again."""
    while True:
        with context.reading(campaign_id) as campaign:
            history = campaign.revisions.read()
        current = history[-1]
        if change.if_revision not in (None, current.number):
            raise ConflictError(
                f"if_revision: the campaign is at revision {current.number}, not {change.if_revision}; "
                "read it again and redo the change"
            )
        specification = _changed(history, change)
        if change.parameters is not None or change.constraints is not None:
            require_runnable(specification)
        with context.writing(campaign_id) as campaign:
            if campaign.revision.number == current.number:
                warnings = _apply(campaign, caller, history, specification, change)
                return RevisedCampaign(**dict(campaign_view(campaign)), warnings=warnings)


def _changed(history: Sequence[RevisionRecord], change: CampaignChange) -> Specification:
    fields = dict(history[-1].specification)
    fields |= {field: value for field in fields if (value := getattr(change, field)) is not None}
    if change.parameters is not None:
        fields["parameters"] = [_keeping_earlier_value(each, history) for each in change.parameters]
    try:
        return Specification.model_validate(fields)
    except ValidationError as error:
        raise InvalidInputError(describe(error.errors(), fields)) from None


def _keeping_earlier_value(parameter: Parameter, history: Sequence[RevisionRecord]) -> Parameter:
    """An earlier value is a fact about stored runs, so it need not be repeated in every later revision."""
    for before in history[-1].specification.parameters:
        if before.name != parameter.name or parameter.earlier_value is not None:
            continue
        fits = (
            before.earlier_value in parameter.values
            if isinstance(parameter, Categorical)
            else not isinstance(before, Categorical)
        )
        if fits:
            return parameter.model_copy(update={"earlier_value": before.earlier_value})
    return parameter


def _apply(
    campaign: StoredCampaign,
    caller: Caller,
    history: Sequence[RevisionRecord],
    specification: Specification,
    change: CampaignChange,
) -> list[str]:
    current, now = campaign.revision, datetime.now(UTC)
    revision = RevisionRecord(
        number=current.number + 1,
        specification=specification,
        archived=current.archived if change.archived is None else change.archived,
        created_at=now,
    )
    old, new = differences(_content(current), _content(revision))
    if not new:
        return []
    warnings = []
    if new.keys() & {"parameters", "objectives", "constraints"}:
        observations = campaign.observations.read()
        conditions = [run.parameters for run in (*observations, *campaign.suggestions.read())]
        _require_readable(specification, conditions)
        _require_same_units(history, specification, change, conditions, observations)
        warnings += _effects(current.specification, specification, observations)
    campaign.revise(revision)
    old["revision"], new["revision"] = current.number, revision.number
    write_trail(campaign, caller, now, [Change("campaign.revised", campaign.id, old, new, change.reason)])
    pending = campaign.suggestions.with_status("pending", now)
    if flagged := [each.id for each in pending if suggestion_view(campaign, each, now).flags]:
        warnings.append(
            f"pending suggestions that no longer fit are flagged: {_listed(flagged)}; cancel or run them"
        )
    return warnings


def _content(revision: RevisionRecord) -> dict[str, Any]:
    return {**revision.specification.model_dump(mode="json"), "archived": revision.archived}


def _require_readable(specification: Specification, stored: Sequence[Conditions]) -> None:
    for index, parameter in enumerate(specification.parameters):
        name, field = parameter.name, f"parameters[{index}]"
        settings = [conditions[name] for conditions in stored if name in conditions]
        if len(settings) < len(stored):
            if parameter.earlier_value is None:
                raise InvalidInputError(
                    f"{field}: {len(stored) - len(settings)} earlier runs and suggestions have no {name!r}; "
                    'add "earlier_value", the value that they all had. A parameter cannot be renamed'
                )
            earlier = {name: parameter.earlier_value}
            checked_conditions(specification, earlier, partial=True, field=f"{field}.earlier_value")
        for setting in settings:
            if isinstance(setting, str) != isinstance(parameter, Categorical):
                raise InvalidInputError(
                    f"{field}.type: {name!r} is stored as {setting!r}, which cannot be read as "
                    f"{parameter.type}; keep its type, or add a parameter with another name"
                )


def _require_same_units(
    history: Sequence[RevisionRecord],
    specification: Specification,
    change: CampaignChange,
    conditions: Sequence[Conditions],
    observations: Sequence[ObservationRecord],
) -> None:
    names = [each.name for each in _quantities(specification)]
    for name in change.relabel:
        if name not in names:
            raise InvalidInputError(f"relabel: {unknown_name('parameter or objective', name, names)}")
    in_use = {name for stored in (*conditions, *(run.values for run in observations)) for name in stored}
    if observations:
        in_use |= {each.name for each in history[-1].specification.parameters}
    # The last unit that each name ever had: dropping a unit, or a name, does not change what was measured.
    units = {each.name: each.unit for old in history for each in _quantities(old.specification) if each.unit}
    for each in _quantities(specification):
        before = units.get(each.name)
        if before and each.unit not in (None, before) and each.name in in_use - set(change.relabel):
            raise InvalidInputError(
                f"unit: {each.name!r} is stored in {before!r}, and is not converted to {each.unit!r}; "
                f'keep the unit, or, if only its label was wrong, add "relabel": ["{each.name}"]'
            )


def _quantities(specification: Specification) -> list[Parameter | Objective]:
    return [*specification.parameters, *specification.objectives]


def _effects(
    old: Specification, new: Specification, observations: Sequence[ObservationRecord]
) -> Iterator[str]:
    """What the revision means for the results that the models use."""
    runs = [run for run in observations if not run.excluded]
    before = {run.id: with_earlier_values(old, run.parameters) for run in runs}
    after = {run.id: with_earlier_values(new, run.parameters) for run in runs}
    kept = {parameter.name for parameter in new.parameters}
    for name in (parameter.name for parameter in old.parameters if parameter.name not in kept):
        if len({conditions[name] for conditions in before.values()}) > 1:
            yield (
                f"{name!r} varied in the stored runs, and its effect will now be taken for noise; "
                'to hold it at one value, keep it and ask for suggestions with "fixed"'
            )
    kept = {objective.name for objective in new.objectives}
    for name in (objective.name for objective in old.objectives if objective.name not in kept):
        if count := sum(name in run.values for run in runs):
            yield f"the {count} readings of {name!r} are kept, and are used again if it is added back"
    if left_out := [id for id in after if unusable(new, after[id]) and not unusable(old, before[id])]:
        reason = unusable(new, after[left_out[0]])[0]
        yield f"runs that are kept but that no model uses any more ({reason}): {_listed(left_out)}"
    outside = [
        id
        for id, conditions in after.items()
        if misfits(new, conditions, steps=False)
        and not misfits(old, before[id], steps=False)
        and not unusable(new, conditions)
    ]
    if outside:
        yield f"runs that now lie outside the bounds or constraints are still used: {_listed(outside)}"


def _listed(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more
