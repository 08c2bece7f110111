"""The route that lists and follows a campaign's audit trail."""

import time
from typing import Annotated

import anyio
from fastapi import Query, Request
from starlette.concurrency import run_in_threadpool

from jarex.api.access import Viewer
from jarex.api.routing import Service, new_router
from jarex.campaigns import read
from jarex.domain.audit import AuditPage, AuditQuery

router = new_router("audit")
_POLL_SECONDS = 0.5


@router.get("/{campaign_id}/audit")
async def list_audit(
    campaign_id: str,
    query: Annotated[AuditQuery, Query()],
    request: Request,
    service: Service,
    caller: Viewer,
) -> AuditPage:
    """Who changed what, when and why. Resuming from `cursor` never skips an entry."""
    deadline = time.monotonic() + query.wait
    while True:
        page = await run_in_threadpool(read.list_audit, service, campaign_id, query)
        left = deadline - time.monotonic()
        if page.items or left <= 0 or service.stopping.is_set() or await request.is_disconnected():
            return page
        # Any replica may write the next entry, so ask the database; hold no thread or connection meanwhile.
        await anyio.sleep(min(left, _POLL_SECONDS))
