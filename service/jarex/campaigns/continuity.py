"""Whether stored runs still read true under a revision, and what it does to them."""

from collections.abc import Iterator, Sequence

from jarex.campaigns.views import with_earlier_values
from jarex.domain.base import unknown_name
from jarex.domain.campaigns import CampaignChange
from jarex.domain.conditions import checked_conditions, misfits, unusable
from jarex.domain.errors import InvalidInputError
from jarex.domain.objectives import Objective
from jarex.domain.parameters import Categorical, Conditions, Parameter
from jarex.domain.records import ObservationRecord, RevisionRecord
from jarex.domain.specification import Specification

_MOST_NAMED = 10


def require_readable(specification: Specification, stored: Sequence[Conditions]) -> None:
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


def require_same_units(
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


def effects(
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
    for parameter in new.parameters:
        name = parameter.name
        if reread := [id for id in after if before[id].get(name, after[id][name]) != after[id][name]]:
            yield f"the earlier_value of {name!r} is now {parameter.earlier_value!r} in: {listed(reread)}"
    kept = {objective.name for objective in new.objectives}
    for name in (objective.name for objective in old.objectives if objective.name not in kept):
        if count := sum(name in run.values for run in runs):
            yield f"the {count} readings of {name!r} are kept, and are used again if it is added back"
    if left_out := [id for id in after if unusable(new, after[id]) and not unusable(old, before[id])]:
        reason = unusable(new, after[left_out[0]])[0]
        yield f"runs that are kept but that no model uses any more ({reason}): {listed(left_out)}"
    outside = [
        id
        for id, conditions in after.items()
        if misfits(new, conditions, steps=False)
        and not misfits(old, before[id], steps=False)
        and not unusable(new, conditions)
    ]
    if outside:
        yield f"runs that now lie outside the bounds or constraints are still used: {listed(outside)}"


def listed(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more
