"""The use cases: they join storage and compute, and know nothing of HTTP."""
