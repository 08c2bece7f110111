"""Build the wheel, install it outside the checkout, and run the loop against `jarex serve` there.

The new environment borrows its dependencies from this one, which saves installing torch again.
"""

import os
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from contextlib import suppress
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parent.parent
CAMPAIGN = {
    "id": "wheel",
    "name": "Wheel",
    "parameters": [{"name": "x", "low": 0, "high": 1}],
    "objectives": [{"name": "y", "min": 0.5}],
}
PAGES = ["/", "/docs", "/docs/assets/swagger-ui-bundle.js", "/v1/campaigns/wheel/report"]


def install(folder: Path) -> Path:
    """Returns the new environment's folder of commands."""
    # Through the source distribution, so that a file missing from either one shows.
    subprocess.run([sys.executable, "-m", "build", "-o", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    environment = folder / "environment"
    venv.create(environment, symlinks=True)
    python = environment / "bin/python"
    pip = [sys.executable, "-m", "pip", "--python", str(python)]
    subprocess.run([*pip, "install", "--quiet", "--no-deps", *folder.glob("*.whl")], check=True)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out of reach.
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    origin = subprocess.check_output([python, "-c", "import jarex; print(jarex.__file__)"], cwd=folder)
    assert Path(origin.decode().strip()).is_relative_to(environment), origin
    return python.parent


def wait_until_ready(http: httpx.Client, server: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + 180
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if http.get("/readyz").is_success:
                return
        time.sleep(0.2)
    sys.exit("The installed server did not become ready.")


def run_the_loop(http: httpx.Client) -> None:
    http.post("/v1/campaigns", json=CAMPAIGN).raise_for_status()
    runs = [{"parameters": {"x": step / 11}, "values": {"y": step / 11}} for step in range(12)]
    http.post("/v1/campaigns/wheel/observations", json={"observations": runs}).raise_for_status()
    answer = http.post("/v1/campaigns/wheel/suggestions").raise_for_status().json()
    assert answer["suggestions"][0]["source"] == "jarex", answer
    for page in PAGES:
        http.get(page).raise_for_status()


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    variables = {name: value for name, value in os.environ.items() if not name.startswith("JAREX_")}
    variables |= {"JAREX_WORKERS": "1", "JAREX_LOG_LEVEL": "warning"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        command = [str(install(folder) / "jarex"), "serve", "--port", str(port)]
        with (
            subprocess.Popen(command, cwd=folder, env=variables) as server,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=180, trust_env=False) as http,
        ):
            try:
                wait_until_ready(http, server)
                run_the_loop(http)
            finally:
                server.terminate()
    print("The wheel serves outside the checkout.")


if __name__ == "__main__":
    main()
