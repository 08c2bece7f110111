"""Scans through the setpoint: each objective's prediction along each parameter, with bands and limits."""

import numpy as np
from matplotlib.axes import Axes

from jarex.domain.findings import Curve, Ranges
from jarex.web.palette import ACCENT, BAND_COLOURS, FAILURE, INK, MUTED, RANGE
from jarex.web.plots.canvas import PANEL_WIDTH, Ruler, axis_label, panel
from jarex.web.plots.svg import as_svg

_HEIGHT = 150
# A long tail is cut off at this many typical distances from the limit, or the limit could not be read.
_REACH = 5


def scan_panels(answer: bytes, parameter: str) -> dict[str, str]:
    """By objective."""
    ranges, drawn = Ranges.model_validate_json(answer), {}
    scan = ranges.scans[parameter]
    x = Ruler.along(scan.axis)
    for name, curve in scan.objectives.items():
        y = Ruler.around(axis_label(name, curve.unit, 24), *_view(curve))
        with panel(PANEL_WIDTH, _HEIGHT, x, y) as (figure, axes):
            for piece in ranges.ranges[parameter]:
                places = [x.position(value) for value in piece]
                for low, high in [(at - 0.5, at + 0.5) for at in places] if x.categories else [places]:
                    axes.axvspan(low, high, fc=RANGE, ec=MUTED, lw=0.4, zorder=0)
            allowed = [
                x.position(v) if ok else np.nan for v, ok in zip(scan.axis.values, scan.feasible, strict=True)
            ]
            _draw_curve(axes, allowed, curve, apart=bool(x.categories))
            for limit in (curve.min, curve.max):
                if limit is not None:
                    axes.axhline(limit, color=FAILURE, lw=1, ls=(0, (4, 2)))
            axes.axvline(x.position(ranges.held[parameter]), color=INK, lw=0.8, ls=(0, (1, 2)))
            drawn[name] = as_svg(figure, f"Predicted {name} along {parameter}, with its bands and limits")
    return drawn


def _view(curve: Curve) -> tuple[float, float]:
    limits = [limit for limit in (curve.min, curve.max) if limit is not None]
    low, high = min(curve.lower + limits), max(curve.upper + limits)
    if not limits:
        return low, high
    distances = (
        np.abs(np.array([curve.lower_70, curve.upper_70])[..., None] - limits).min(axis=-1).max(axis=0)
    )
    reach = _REACH * float(np.median(distances))
    return max(low, limits[0] - reach), min(high, limits[-1] + reach)


def _draw_curve(axes: Axes, x: list[float], curve: Curve, *, apart: bool) -> None:
    low, high = axes.get_ylim()
    # Far beyond the frame, coordinates would overflow what a browser draws.
    value, *ends = np.clip(
        [curve.value, curve.lower, curve.upper, curve.lower_70, curve.upper_70],
        low - 20 * (high - low),
        high + 20 * (high - low),
    )
    for colour, lower, upper in zip(BAND_COLOURS.values(), ends[::2], ends[1::2], strict=True):
        if apart:
            axes.vlines(x, lower, upper, color=colour, lw=min(9, 90 / len(x)))
        else:
            axes.fill_between(x, lower, upper, color=colour, lw=0)
    axes.plot(x, value, color=ACCENT, lw=1.3, ls="" if apart else "-", marker="o" if apart else "", ms=3.5)
