"""Routes that post, list and correct results."""

from typing import Annotated

from fastapi import Body, Query

from jarex.api.access import Operator, Viewer
from jarex.api.routing import IdempotencyKey, Service, new_router
from jarex.campaigns import correct, observe, read
from jarex.domain.observations import (
    CorrectedObservation,
    Correction,
    NewObservation,
    Observation,
    ObservationPost,
    Observed,
)
from jarex.domain.paging import Page, Paging

router = new_router("observations")


@router.post("/{campaign_id}/observations", status_code=201)
def post_observations(
    campaign_id: str,
    body: Annotated[ObservationPost, Body()],
    service: Service,
    caller: Operator,
    key: IdempotencyKey = None,
) -> Observed:
    """One result, or several that are stored all or none."""
    if isinstance(body, NewObservation):
        return observe.observe(service, caller, campaign_id, [body], key)
    labels = [f"observations[{index}]" for index in range(len(body.observations))]
    return observe.observe(service, caller, campaign_id, body.observations, key, labels=labels)


@router.get("/{campaign_id}/observations")
def list_observations(
    campaign_id: str, query: Annotated[Paging, Query()], service: Service, caller: Viewer
) -> Page[Observation]:
    return read.list_observations(service, campaign_id, query)


@router.get("/{campaign_id}/observations/{observation_id}")
def get_observation(campaign_id: str, observation_id: str, service: Service, caller: Viewer) -> Observation:
    return read.get_observation(service, campaign_id, observation_id)


@router.patch("/{campaign_id}/observations/{observation_id}")
def correct_observation(
    campaign_id: str, observation_id: str, body: Correction, service: Service, caller: Operator
) -> CorrectedObservation:
    """Correct or exclude a result, with a reason. The audit trail keeps what it was."""
    return correct.correct_observation(service, caller, campaign_id, observation_id, body)
