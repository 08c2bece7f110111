"""Route dependencies that establish the caller and check role and campaign scope."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from jarex.domain.access import LOCAL, Caller, Role

_bearer = HTTPBearer(
    auto_error=False,
    scheme_name="token",
    description="From `jarex token create`. Not needed on a loopback server that has no tokens.",
)


def identify(request: Request) -> Caller:
    return LOCAL


def _caller_with(role: Role) -> Callable[..., Caller]:
    # The unused argument puts the security scheme into the OpenAPI schema.
    def caller(
        request: Request, _: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
    ) -> Caller:
        found = identify(request)
        found.require_role(role)
        if (campaign_id := request.path_params.get("campaign_id")) is not None:
            found.require_campaign(campaign_id)
        return found

    return caller


Viewer = Annotated[Caller, Depends(_caller_with(Role.VIEWER))]
Operator = Annotated[Caller, Depends(_caller_with(Role.OPERATOR))]
Admin = Annotated[Caller, Depends(_caller_with(Role.ADMIN))]
