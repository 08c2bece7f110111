"""Simulated processes whose true pass region is known. Imports no torch."""

from jarex.bench.processes.analytic import CAMEL, DOUBLE_WELL, HARTMANN_4, HARTMANN_6
from jarex.bench.processes.awkward import ISLANDS, RARE, SPARSE, WINDOW
from jarex.bench.processes.held_out import CONSECUTIVE, CRYSTALLIZATION
from jarex.bench.processes.kinetic import KINETIC
from jarex.bench.processes.process import Process, Truth

PROCESSES = {
    process.name: process
    for process in (
        *(DOUBLE_WELL, CAMEL, HARTMANN_4, HARTMANN_6, KINETIC),
        *(WINDOW, ISLANDS, RARE, SPARSE),
        *(CONSECUTIVE, CRYSTALLIZATION),
    )
}

__all__ = ["PROCESSES", "Process", "Truth"]
