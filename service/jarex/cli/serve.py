"""`jarex serve`."""

from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
) -> None:
    """Run the service."""
    import uvicorn

    from jarex.api.app import create_app
    from jarex.settings import Settings

    uvicorn.run(create_app(Settings.from_environment()), host=host, port=port)
