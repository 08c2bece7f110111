"""Routes that hand out, list and cancel runs."""

from typing import Annotated

from fastapi import Query

from jarex.api.access import Operator, Viewer
from jarex.api.routing import IdempotencyKey, Service, in_slow_lane, new_router
from jarex.campaigns import read, suggest
from jarex.domain.paging import Page
from jarex.domain.suggestions import Cancellation, Suggested, Suggestion, SuggestionQuery, SuggestionRequest

router = new_router("suggestions")


@router.post("/{campaign_id}/suggestions", status_code=201)
async def request_suggestions(
    campaign_id: str,
    service: Service,
    caller: Operator,
    body: SuggestionRequest | None = None,
    key: IdempotencyKey = None,
) -> Suggested:
    """The next runs to do, chosen from all results so far and apart from those still pending."""
    return await in_slow_lane(suggest.suggest, service, caller, campaign_id, body or SuggestionRequest(), key)


@router.get("/{campaign_id}/suggestions")
def list_suggestions(
    campaign_id: str, query: Annotated[SuggestionQuery, Query()], service: Service, caller: Viewer
) -> Page[Suggestion]:
    return read.list_suggestions(service, campaign_id, query, query.status)


@router.get("/{campaign_id}/suggestions/{suggestion_id}")
def get_suggestion(campaign_id: str, suggestion_id: str, service: Service, caller: Viewer) -> Suggestion:
    return read.get_suggestion(service, campaign_id, suggestion_id)


@router.post("/{campaign_id}/suggestions/{suggestion_id}/cancel")
def cancel_suggestion(
    campaign_id: str, suggestion_id: str, service: Service, caller: Operator, body: Cancellation | None = None
) -> Suggestion:
    """For a run that was not done, or was lost to a fault of the equipment."""
    return suggest.cancel_suggestion(
        service, caller, campaign_id, suggestion_id, body.reason if body else None
    )
