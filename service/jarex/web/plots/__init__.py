"""Figures, drawn from the API's own answers.

Only workers import these modules: Matplotlib is not thread-safe, and would hold up the process that takes
results. Sizes are in points.
"""
