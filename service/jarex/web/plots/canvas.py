"""What all figures share: the style, and axes with names, units and plain ticks."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from jarex.domain.findings import Axis
from jarex.domain.parameters import Setting
from jarex.web.palette import INK, MUTED

PANEL_WIDTH = 200
_POINTS_PER_INCH = 72
_CHARACTER_WIDTH = 4.7
_MOST_NAMED_CATEGORIES = 12
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
_UPRIGHT: dict[str, Any] = {"rotation": 0, "ha": "center", "rotation_mode": "default"}
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "jarex",
    # A name with two dollar signs in it is not a formula.
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "hatch.linewidth": 0.4,
    "hatch.color": MUTED,
    **{f"{side}tick.color": MUTED for side in "xy"},
    **{f"{side}tick.labelsize": 8 for side in "xy"},
    **{f"{side}tick.major.size": 2.5 for side in "xy"},
    **{f"{side}tick.major.pad": 2 for side in "xy"},
    **{f"{side}tick.major.width": 0.6 for side in "xy"},
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The reader's browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from font")
        yield


def shortened(text: str, most: int) -> str:
    """Keeps both ends, since long names often differ only at one of them."""
    text, tail = _NOT_IN_XML.sub("", text), most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def axis_label(name: str, unit: str | None, most: int = 30) -> str:
    suffix = f" ({shortened(unit, 12)})" if unit else ""
    return shortened(name, most - len(suffix)) + suffix


@dataclass(frozen=True)
class Ruler:
    """One axis of a panel. Category i lies at position i."""

    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False
    categories: Sequence[Setting] = ()

    @classmethod
    def along(cls, axis: Axis) -> Self:
        label = axis_label(axis.name, axis.unit)
        if axis.categorical:
            return cls(label, -0.5, len(axis.values) - 0.5, categories=axis.values)
        whole = all(isinstance(value, int) for value in axis.values)
        return cls(label, float(axis.values[0]), float(axis.values[-1]), axis.scale == "log", whole)

    @classmethod
    def around(cls, label: str, low: float, high: float, *, log: bool = False) -> Self:
        if log:
            return cls(label, low / 1.3, high * 1.3, log=True)
        room = 0.07 * (high - low) if high - low > 1e-12 * abs(high) else 0.05 * (abs(high) or 1)
        return cls(label, low - room, high + room)

    def position(self, value: Setting) -> float:
        return self.categories.index(value) if self.categories else float(value)

    def ticks(self, most: int = 5) -> dict[float, str]:
        if self.categories:
            every = math.ceil(len(self.categories) / _MOST_NAMED_CATEGORIES)
            return {i: shortened(str(name), 12) for i, name in enumerate(self.categories) if i % every == 0}
        if self.log and self.high > 8 * self.low:
            steps = (1, 3) if self.high < 300 * self.low else (1,)
            values = LogLocator(subs=steps, numticks=most + 2).tick_values(self.low, self.high)
        else:
            locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=self.whole)
            values = locator.tick_values(self.low, self.high)
        slack = 0 if self.log else 1e-9 * (self.high - self.low)
        inside = [
            float(value) for value in np.asarray(values) if self.low - slack <= value <= self.high + slack
        ]
        ticks = {value: f"{0 if abs(value) < slack else value:.14g}" for value in inside}
        crowded = sum(len(text) + 1 for text in ticks.values()) > 6 * most
        return self.ticks(most - 1) if crowded and most > 2 and len(ticks) > 3 else ticks


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))


@cache
def _spare_axes() -> tuple[Figure, Axes]:
    figure = Figure()
    return figure, figure.add_axes((0, 0, 1, 1))


@contextmanager
def panel(width: float, height: float, x: Ruler, y: Ruler | None) -> Iterator[tuple[Figure, Axes]]:
    """A figure of one panel, lent for the block: making axes and ticks takes as long as drawing on them.

    What the block adds to the axes is removed after it. It must not restyle them.
    """
    with house_style():
        figure, axes = _spare_axes()
        figure.set_size_inches(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH)
        _lay_out(figure, axes, x, y, None)
        try:
            yield figure, axes
        finally:
            for added in (*axes.collections, *axes.lines, *axes.patches):
                added.remove()
            # After the contours, which take their own labels with them.
            for text in list(axes.texts):
                text.remove()


def add_panel(figure: Figure, x: Ruler, y: Ruler | None, cell: Sequence[float] | None = None) -> Axes:
    """Fills `cell` (left, bottom, width, height) or the figure."""
    axes = figure.add_axes((0, 0, 1, 1))
    _lay_out(figure, axes, x, y, cell)
    return axes


def _lay_out(figure: Figure, axes: Axes, x: Ruler, y: Ruler | None, cell: Sequence[float] | None) -> None:
    """A layout engine would triple the time."""
    whole_width, whole_height = figure.get_size_inches() * _POINTS_PER_INCH
    left, bottom, width, height = cell or (0, 0, whole_width, whole_height)
    x_ticks, y_ticks = x.ticks(), y.ticks() if y else {}
    indent = max(22 + _widest(y_ticks), 42) if y else 12
    slanted = bool(x.categories) and _widest(x_ticks) * len(x_ticks) > width - indent - 12
    slant_room = 0.55 * _widest(x_ticks) if slanted else 0
    if cell is None:
        height = whole_height = height + slant_room
        figure.set_figheight(height / _POINTS_PER_INCH)
    lift = 30 + slant_room
    inner_width, inner_height = width - indent - 12, height - lift - 6
    axes.set_position(
        (
            (left + indent) / whole_width,
            (bottom + lift) / whole_height,
            inner_width / whole_width,
            inner_height / whole_height,
        )
    )
    # Limits that suit either scale, while it changes.
    axes.set(xlim=(1, 2), ylim=(1, 2))
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y and y.log else "linear")
    axes.set_xticks(list(x_ticks), list(x_ticks.values()), **(_SLANTED if slanted else _UPRIGHT))
    axes.set_yticks(list(y_ticks), list(y_ticks.values()))
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high) if y else (0, 1))
    axes.set(xlabel=x.label, ylabel=y.label if y else "")
    axes.xaxis.set_label_coords(0.5, (14 - lift) / inner_height)
    axes.yaxis.set_label_coords(-(10 + _widest(y_ticks)) / inner_width, 0.5)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())


def _widest(ticks: dict[float, str]) -> float:
    return _CHARACTER_WIDTH * max(map(len, ticks.values()), default=0)
