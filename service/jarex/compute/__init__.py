"""Where engine calls run: in warm worker processes, on this machine or on a Dask cluster."""

from jarex.compute.pool import Compute

__all__ = ["Compute"]
