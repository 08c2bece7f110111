"""The search for the largest box that passes.

From each start, rounds alternate: *probe* the box for its weakest points, *shrink* it until they pass, and
*stretch* it with those points as witnesses. The weaker starts are dropped as the rounds go on. Nothing is
returned that has not then passed the same inspection as a user's own box.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from jarex.analysis.box_goal import Goal
from jarex.analysis.box_moves import shrink, stretch
from jarex.analysis.box_starts import starting_boxes
from jarex.analysis.cuboid import Cuboid
from jarex.analysis.descent import Index, descend, evaluate, spread_out
from jarex.analysis.worst import Inspection, inspect, nearest_to_runs
from jarex.engine.axes import Array

# How many starts take part in each round.
_ROUNDS = (5, 3, 2, 1, 1)
_INSPECTIONS = 12
_MOST_WITNESSES = 96


def largest_box(goal: Goal, seeds: list[list[float]]) -> tuple[Inspection, list[float]] | None:
    """The inspected box and its setpoint. It may lack the widths asked for, if no box has them."""
    afford = goal.study.afford
    climbs = [_Climb(goal, box, seed) for box, seed in starting_boxes(goal, seeds, afford(_ROUNDS[0], 1))]
    for count in _ROUNDS[: afford(len(_ROUNDS), 2)]:
        for climb in climbs[: afford(count, 1)]:
            climb.advance()
        climbs.sort(key=lambda climb: goal.merit(climb.box), reverse=True)
    best: tuple[Inspection, list[float]] | None = None
    for climb in climbs:
        if best and goal.merit(best[0].box) >= (goal.merit(climb.box)[0], climb.box.size - 0.05):
            break
        found = _verified(goal, _widened(goal, climb.box), climb.anchor)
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
        self._try(start)

    def advance(self) -> None:
        goal, before = self.goal, self.box
        if self._settled or not goal.movable:
            return
        point = Cuboid.at(goal.dials, self.anchor)
        stretched = stretch(goal, before, point, self._witnesses, self._which, self._reach)
        self._try(stretched)
        gain = self.box.size - before.size
        self._settled = stretched.size - before.size < 0.005 and not goal.shortfall(self.box)
        if gain < (stretched.size - before.size) / 2:
            self._reach /= 2

    def _try(self, box: Cuboid) -> None:
        goal = self.goal
        core = goal.core(self.anchor, box)
        box = box.joined(core)
        x, scores = _probe(goal, box)
        failing = _worst_few(goal, box, x, scores.min(axis=1))
        safe = _off(goal, box, self.anchor, failing) if len(failing) else box
        if safe is not None and goal.merit(safe) > goal.merit(self.box):
            self.box, self.anchor = safe, goal.middle(safe, self.anchor)
        self._remember(box, x, scores)

    def _remember(self, box: Cuboid, x: Array, scores: Array) -> None:
        """Keep the weakest point of every face as a witness, so that no face can move unwatched."""
        columns, kept = self.goal.movable, self.box
        place = x.copy()
        place[:, columns] = ((x - box.low) / np.maximum(box.high - box.low, 1e-12))[:, columns]
        rows, which = _weakest(box, columns, x, scores)
        places, which = np.vstack([place[rows], self._witnesses]), np.append(which, self._which)
        moved = places.copy()
        moved[:, columns] = (kept.low + places * (kept.high - kept.low))[:, columns]
        distinct = np.unique(np.column_stack([places.round(2), which]), axis=0, return_index=True)[1]
        inside = distinct[kept.holds(moved[distinct])]
        room = evaluate(self.goal.scores, moved[inside])[np.arange(len(inside)), which[inside]]
        inside = inside[np.argsort(room, kind="stable")[: self.goal.study.afford(_MOST_WITNESSES, 32)]]
        self._witnesses, self._which = places[inside], which[inside]
        self._settled = not len(inside)


def _probe(goal: Goal, box: Cuboid) -> tuple[Array, Array]:
    """A quick look for the weakest points of a box: the points, and their scores."""
    study = goal.study
    x = np.vstack(
        [
            box.cover(study.afford(256, 64)),
            goal.tightest_corners(box),
            nearest_to_runs(study, box, 32),
            goal.obstacles[box.holds(goal.obstacles)][:32],
        ]
    )
    scores = evaluate(goal.scores, x)
    limits = np.argsort(scores[:, : len(study.steering)].min(axis=0))[:8]
    rows = [spread_out(x, np.argsort(scores[:, j]), max(2, 12 // len(limits)), box) for j in limits]
    which = np.repeat(limits, [len(chosen) for chosen in rows])
    polished = descend(goal.scores, x[np.concatenate(rows)], which, box, study.afford(7, 4))
    return np.vstack([polished, x]), np.vstack([evaluate(goal.scores, polished), scores])


def _weakest(box: Cuboid, columns: list[int], x: Array, scores: Array) -> tuple[Index, Index]:
    """Rows and the score that each is weakest in: for each score on each face, and a few more anywhere."""
    pairs = []
    for face in (x[:, i] == end[i] for i in columns for end in (box.low, box.high)):
        pairs += zip(np.where(face[:, None], scores, np.inf).argmin(axis=0), itertools.count())
    for j, column in enumerate(scores.T):
        pairs += [(row, j) for row in spread_out(x, np.argsort(column), 8, box)]
    rows, which = np.array(pairs).T
    return rows, which


def _worst_few(goal: Goal, box: Cuboid, x: Array, room: Array) -> Array:
    order = np.argsort(room)[: (room < 0).sum()]
    return x[spread_out(x, order, goal.study.afford(8, 2) if goal.movable else 64, box)]


def _off(goal: Goal, box: Cuboid, anchor: list[float], failing: Array, most: float = 1.0) -> Cuboid | None:
    """Shrink the box off failing points, giving up the widths asked for only if there is no other way."""
    if goal.widths and not goal.shortfall(box):
        kept = shrink(goal, box, goal.core(anchor, box), failing, most)
        if kept is not None:
            return kept
    return shrink(goal, box, Cuboid.at(goal.dials, anchor), failing, most)


def _widened(goal: Goal, box: Cuboid) -> Cuboid:
    """Take every further step or level that costs nothing elsewhere, which rounding inwards may have lost."""
    faces = list(_faces(goal))
    for _ in range(goal.study.afford(48, 4)):
        while faces:
            column, move = face = faces.pop(0)
            dial, span = goal.dials[column], box.spans[column]
            if dial.categorical:
                wider = tuple(sorted({*span, float(move)}))
            else:
                wider = (dial.neighbour(span[0], min(move, 0)), dial.neighbour(span[1], max(move, 0)))
            if wider != span and not (trial := box.with_span(column, wider)).holds(goal.obstacles).any():
                break
        else:
            break
        if _probe(goal, trial)[1].min() >= 0:
            box = trial
            faces.append(face)
    return box


def _faces(goal: Goal) -> Iterator[tuple[int, int]]:
    """Columns that have steps, each with a direction to move in or a level to add."""
    for column, dial in enumerate(goal.dials):
        if dial.steps is not None and dial.steps.count <= 200 and column not in goal.pinned:
            yield from ((column, move) for move in (range(dial.steps.count) if dial.categorical else (-1, 1)))


def _verified(goal: Goal, box: Cuboid, anchor: list[float]) -> Inspection | None:
    """Shrink, ever faster, until a full inspection finds no failing point."""
    for attempt in range(_INSPECTIONS * (1 + len(goal.dials) // 4)):
        corners = goal.tightest_corners(box)
        failing = np.vstack(
            [corners[~goal.study.feasible(corners)], goal.obstacles[box.holds(goal.obstacles)]]
        )
        if not len(failing):
            inspection = inspect(goal.study, box, goal.confidence)
            if not len(failing := inspection.failing(goal.confidence)):
                return inspection
        failing = failing[spread_out(failing, np.arange(len(failing)), goal.study.afford(16, 4), box)]
        smaller = _off(goal, box, anchor, failing, max(1 - 0.001 * 3**attempt / goal.study.effort**2, 0.5))
        if smaller is None:
            break
        box = smaller
    return None
