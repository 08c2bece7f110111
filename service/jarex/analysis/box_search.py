"""The search for the largest box that passes.

From each start, rounds alternate: *probe* the box for its weakest points, *shrink* it until they pass, and
*stretch* it with those points as witnesses. The weaker starts are dropped as the rounds go on. Nothing is
returned that has not then passed the same inspection as a user's own box.
"""

from collections.abc import Iterator

import numpy as np

from jarex.analysis.box_goal import Goal
from jarex.analysis.box_moves import shrink, stretch
from jarex.analysis.box_probe import Probe
from jarex.analysis.box_starts import starting_boxes
from jarex.analysis.cuboid import Cuboid
from jarex.analysis.descent import evaluate, spread_out
from jarex.analysis.worst import Inspection, inspect

_STARTS = 4
# How many starts take part in each round. The last one's probes are polished, until it settles.
_ROUNDS = (3, 2, 1, 1, 1, 1, 1, 1, 1, 1)
# In the logarithm of the volume: a smaller gain is not worth another round.
_WORTHWHILE = 0.02


def largest_box(goal: Goal, seeds: list[list[float]]) -> tuple[Inspection, list[float]] | None:
    """The inspected box and its setpoint. It may lack the widths asked for, if no box has them."""
    afford = goal.study.afford
    climbs = [_Climb(goal, box, seed) for box, seed in starting_boxes(goal, seeds, afford(_STARTS, 1))]
    for count in _ROUNDS[: afford(len(_ROUNDS), 2)]:
        climbs.sort(key=_Climb.merit, reverse=True)
        for climb in climbs[:count]:
            climb.advance(polish=count == 1)
    best: tuple[Inspection, list[float]] | None = None
    for climb in sorted(climbs, key=_Climb.merit, reverse=True)[: afford(_STARTS, 1)]:
        if best and goal.merit(best[0].box) >= (climb.merit()[0], climb.box.size - 2 * _WORTHWHILE):
            break
        found = climb.verified()
        if found and (best is None or goal.merit(found.box) > goal.merit(best[0].box)):
            best = found, goal.middle(found.box, climb.anchor)
    return best


class _Climb:
    """`box` is the best so far in which no failing point is known, and `anchor` is a point in it."""

    def __init__(self, goal: Goal, start: Cuboid, seed: list[float]) -> None:
        self.goal, self.anchor = goal, seed
        self.box = Cuboid.at(goal.dials, seed)
        self._witnesses, self._which = np.empty((0, len(seed))), np.empty(0, np.intp)
        self._reach, self._settled = 0.3, False
        self._try(start, polish=False)

    def merit(self) -> tuple[float, float]:
        return self.goal.merit(self.box)

    def advance(self, *, polish: bool) -> None:
        goal, before = self.goal, self.box
        if self._settled or not goal.movable or not len(self._which):
            return
        point = Cuboid.at(goal.dials, self.anchor)
        stretched = stretch(goal, before, point, self._witnesses, self._which, self._reach)
        promised = stretched.size - before.size
        self._settled = promised < _WORTHWHILE / 4 and not goal.shortfall(before)
        if not self._settled:
            self._try(stretched, polish=polish)
        if self.box.size - before.size < promised / 2 and not goal.shortfall(before):
            self._reach /= 2
        if polish and promised < _WORTHWHILE and not goal.shortfall(self.box):
            self._settled = True

    def verified(self) -> Inspection | None:
        """Shrink, ever faster, until a full inspection finds no failing point."""
        goal, study = self.goal, self.goal.study
        self.box = _widened(goal, self.box)
        for attempt in range(12 + 3 * len(goal.dials)):
            box, corners = self.box, goal.tightest_corners(self.box)
            failing = np.vstack(
                [corners[~study.feasible(corners)], goal.obstacles[box.holds(goal.obstacles)]]
            )
            if not len(failing):
                inspection = inspect(study, box, goal.confidence)
                if not len(failing := inspection.failing(goal.confidence)):
                    return inspection
            failing = failing[spread_out(failing, np.arange(len(failing)), study.afford(16, 4), box)]
            most = max(1 - 0.0005 * 3**attempt / study.effort**2, 0.5)
            if (smaller := shrink(goal, box, self.anchor, failing, most)) is None:
                return None
            self.box = smaller
            if attempt < study.afford(3, 0) and smaller.size < box.size - _WORTHWHILE:
                self._remember(Probe.at(goal, box, failing))
                self._settled, self._reach = False, 0.1
                self.advance(polish=True)
        return None

    def _try(self, box: Cuboid, *, polish: bool) -> None:
        goal = self.goal
        box = box.joined(goal.core(self.anchor, box))
        probe = Probe.of(goal, box, polish=polish)
        failing = probe.failing()
        safe = shrink(goal, box, self.anchor, failing) if len(failing) else box
        if safe is not None and goal.merit(safe) > self.merit():
            self.box, self.anchor = safe, goal.middle(safe, self.anchor)
        self._remember(probe)

    def _remember(self, probe: Probe) -> None:
        """Keep the weakest points of this probe and the earlier ones, so that no face moves unwatched."""
        columns, box, kept = self.goal.movable, probe.box, self.box
        rows, which = probe.weakest()
        places = probe.x[rows]
        places[:, columns] = ((places - box.low) / np.maximum(box.high - box.low, 1e-12))[:, columns]
        places, which = np.vstack([places, self._witnesses]), np.append(which, self._which)
        x = places.copy()
        x[:, columns] = (kept.low + places * (kept.high - kept.low))[:, columns]
        distinct = np.unique(np.column_stack([places.round(2), which]), axis=0, return_index=True)[1]
        rows = distinct[kept.holds(x[distinct])]
        if len(rows) > (most := self.goal.study.afford(12 * max(len(columns), 4), 32)):
            room = evaluate(self.goal.scores, x[rows])[np.arange(len(rows)), which[rows]]
            rows = rows[np.argsort(room, kind="stable")[:most]]
        self._witnesses, self._which = places[rows], which[rows]


def _widened(goal: Goal, box: Cuboid) -> Cuboid:
    """Take every further step or level that costs nothing elsewhere; rounding inwards may have lost some."""
    faces, probes = list(_faces(goal)), goal.study.afford(48, 4)
    while faces and probes:
        column, move = face = faces.pop(0)
        dial, span = goal.dials[column], box.spans[column]
        if dial.categorical:
            wider = tuple(sorted({*span, float(move)}))
        else:
            wider = (dial.neighbour(span[0], min(move, 0)), dial.neighbour(span[1], max(move, 0)))
        trial = box.with_span(column, wider)
        if wider == span or trial.holds(goal.obstacles).any():
            continue
        probes -= 1
        if not any(len(Probe.of(goal, trial, polish=polish).failing()) for polish in (False, True)):
            box = trial
            faces.append(face)
    return box


def _faces(goal: Goal) -> Iterator[tuple[int, int]]:
    """Columns whose steps are large enough to matter, each with a direction to move in or a level to add."""
    for column, dial in enumerate(goal.dials):
        if dial.steps is not None and dial.steps.count <= 200 and column not in goal.pinned:
            yield from ((column, move) for move in (range(dial.steps.count) if dial.categorical else (-1, 1)))
