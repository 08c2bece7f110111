"""How the map's accuracy has grown, and how well each model predicts runs that it has not seen."""

import numpy as np
from matplotlib.axes import Axes

from jarex.domain.findings import Diagnostics, HeldOutRun, ObjectiveDiagnostics, Status
from jarex.web.palette import ACCENT, FAILURE, INK, MUTED, RULE
from jarex.web.plots.canvas import Ruler, add_panel, axis_label, house_style, new_figure, panel
from jarex.web.plots.svg import as_svg

_MOST_POINTS = 600
_MOST_INTERVALS = 200


def accuracy_curve(status: Status) -> str:
    runs = [point.observations for point in status.history]
    accuracy = [point.estimated_jaccard for point in status.history]
    with house_style():
        figure = new_figure(320, 190)
        x = Ruler("Runs", 0, 1.04 * status.observations, whole=True)
        axes = add_panel(figure, x, Ruler("Estimated accuracy", 0, 1.03))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color=RULE, lw=0.4)
        label = f"Target {status.target_jaccard:g}"
        axes.axhline(status.target_jaccard, color=INK, lw=0.8, ls=(0, (4, 2)), label=label)
        axes.legend(loc="lower right", fontsize=8, frameon=False)
        axes.plot(runs, accuracy, color=ACCENT, lw=1.6, marker="o", ms=3.5, clip_on=False)
        steps = ", ".join(f"{value:.2f} after {count}" for count, value in zip(runs, accuracy, strict=True))
        return as_svg(figure, f"Estimated accuracy as runs came in: {steps}")


def fit_panels(diagnostics: Diagnostics) -> dict[str, str]:
    """By objective: each reading against its prediction from the other runs."""
    return {name: _fit(name, each) for name, each in diagnostics.objectives.items() if each.leave_one_out}


def _fit(name: str, objective: ObjectiveDiagnostics) -> str:
    every = -(-len(objective.leave_one_out) // _MOST_POINTS)
    runs = [run for i, run in enumerate(objective.leave_one_out) if run.suspect or i % every == 0]
    limits = [limit for limit in (objective.min, objective.max) if limit is not None]
    values = [*limits, *(value for run in runs for value in (run.observed, run.predicted))]
    low, high = min(values), max(values)
    log = low > 0 and high > 30 * low and high > 10 * np.median(values)
    x, y = (
        Ruler.around(f"{kind} {axis_label(name, objective.unit, 22)}", low, high, log=bool(log))
        for kind in ("Measured", "Predicted")
    )
    with panel(230, 210, x, y) as (figure, axes):
        _draw_fit(axes, runs, limits, x, y)
        return as_svg(figure, f"Measured {name} against its prediction from the other runs")


def _draw_fit(axes: Axes, runs: list[HeldOutRun], limits: list[float], x: Ruler, y: Ruler) -> None:
    axes.plot([x.low, x.high], [x.low, x.high], color=MUTED, lw=0.6)
    for limit in limits:
        for line in (axes.axhline, axes.axvline):
            line(limit, color=FAILURE, lw=0.8, ls=(0, (4, 2)))
    if len(runs) <= _MOST_INTERVALS:
        ends = np.clip([(run.lower, run.upper) for run in runs], y.low, y.high)
        axes.vlines([run.observed for run in runs], *ends.T, color="#a9c8e2", lw=0.7)
    for suspect, censored, marker, face, edge, size in (
        (False, False, "o", ACCENT, "white", 3.6),
        (False, True, "s", "white", ACCENT, 3.4),
        (True, False, "D", FAILURE, "white", 5),
        (True, True, "D", "white", FAILURE, 5),
    ):
        kind = [run for run in runs if (run.suspect, run.censored) == (suspect, censored)]
        across, up = [run.observed for run in kind], [run.predicted for run in kind]
        axes.plot(across, up, ls="", marker=marker, mfc=face, mec=edge, mew=0.5, ms=size)
