"""The fields that describe one run, in the forms that enter and correct results."""

from typing import Any

from jarex.domain.campaigns import Campaign
from jarex.domain.figures import exact
from jarex.domain.observations import Observation
from jarex.web.forms import Form


def read_values(form: Form, campaign: Campaign, prefix: str = "values.", run: str = "") -> dict[str, Any]:
    """The readings that were typed. `run` names the row in messages."""
    typed = {
        each.name: form.reading(prefix + each.name, f"{run}, {each.name}" if run else each.name, each.unit)
        for each in campaign.objectives
    }
    return {name: reading for name, reading in typed.items() if reading is not None}


def read_run(form: Form, campaign: Campaign) -> dict[str, Any]:
    return {
        "parameters": form.settings("parameters.", campaign.parameters, required=True),
        "values": read_values(form, campaign),
        "std": {
            each.name: form.number(f"std.{each.name}", f"{each.name}, standard deviation", each.unit)
            for each in campaign.objectives
        },
        "failed": form.flag("failed"),
        "external_id": form.text("external_id") or None,
        "note": form.text("note") or None,
    }


def run_fields(run: Observation) -> dict[str, str]:
    """Each field has a twin, `was.FIELD`, from which a correction learns what this person changed."""
    fields = {
        f"{group}.{name}": exact(value)
        for group in ("parameters", "values", "std")
        for name, value in getattr(run, group).items()
    }
    fields |= {
        "failed": "on" if run.failed else "",
        "external_id": run.external_id or "",
        "note": run.note or "",
    }
    return fields | {f"was.{field}": text for field, text in fields.items()}


def read_changes(form: Form, campaign: Campaign) -> dict[str, Any]:
    """Only what was edited, so that a reading which arrived meanwhile is neither undone nor withdrawn."""

    def edited(field: str) -> bool:
        return form.text(field) != form.text(f"was.{field}")

    typed = read_run(form, campaign)
    changes = {field: typed[field] for field in ("failed", "external_id", "note") if edited(field)}
    for group, items in (
        ("parameters", campaign.parameters),
        ("values", campaign.objectives),
        ("std", campaign.objectives),
    ):
        if names := [each.name for each in items if edited(f"{group}.{each.name}")]:
            changes[group] = {name: typed[group].get(name) for name in names}
    return changes
