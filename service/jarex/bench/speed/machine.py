"""What the measurements ran on, and how much memory they took."""

import math
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil


def describe() -> str:
    processor = _proc_field("cpuinfo", "model name") or platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("torch", "botorch", "gpytorch"))
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def peak_megabytes(pid: int) -> float:
    """The most resident memory that a process has ever held. Only Linux tells; elsewhere NaN."""
    peak = _proc_field(f"{pid}/status", "VmHWM")
    return int(peak.split()[0]) * 1024 / 1e6 if peak else math.nan


def _proc_field(file: str, name: str) -> str | None:
    path = Path("/proc", file)
    match = re.search(rf"^{name}\s*:\s*(.+)$", path.read_text(), re.MULTILINE) if path.exists() else None
    return match[1] if match else None
