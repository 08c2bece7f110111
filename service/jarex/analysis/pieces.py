"""Stretches of one parameter's range, which remember what sets each end."""

from dataclasses import dataclass
from typing import Literal

from jarex.analysis.dials import Dial
from jarex.analysis.study import Study
from jarex.domain.findings import RangeEnd, RangeEnds, Span


@dataclass(frozen=True)
class End:
    value: float
    set_by: Literal["objective", "domain", "constraint"]
    objective: str | None = None


@dataclass(frozen=True)
class Piece:
    low: End
    high: End

    def ends(self, dial: Dial) -> RangeEnds:
        low, high = (
            RangeEnd(value=dial.setting(end.value), set_by=end.set_by, objective=end.objective)
            for end in (self.low, self.high)
        )
        return RangeEnds(low=low, high=high)


def spans(dial: Dial, pieces: list[Piece]) -> list[Span]:
    """As the user is given them. The levels of a categorical parameter make one list."""
    if dial.categorical:
        return [[dial.setting(piece.low.value) for piece in pieces]] if pieces else []
    return [[dial.setting(piece.low.value), dial.setting(piece.high.value)] for piece in pieces]


def overlap(first: list[Piece], second: list[Piece]) -> list[Piece]:
    """What lies in both. Of two equal ends, one that is more than the edge of the domain is kept."""
    pieces = (
        Piece(
            max(a.low, b.low, key=lambda end: (end.value, end.set_by != "domain")),
            min(a.high, b.high, key=lambda end: (end.value, end.set_by == "domain")),
        )
        for a in first
        for b in second
    )
    return [piece for piece in pieces if piece.low.value <= piece.high.value]


def allowed_piece(study: Study, held: list[float], column: int) -> Piece:
    """How far the constraints let one parameter move from a point that meets them."""
    dial = study.dials[column]
    values = {other.name: value for other, value in zip(study.dials, held, strict=True)}
    low, high = End(dial.axis.first, "domain"), End(dial.axis.last, "domain")
    for constraint in study.specification.constraints:
        if not (coefficient := constraint.coefficients.get(dial.name)):
            continue
        rest = sum(c * values[name] for name, c in constraint.coefficients.items() if name != dial.name)
        for limit, side in ((constraint.min, -1), (constraint.max, 1)):
            if limit is None:
                continue
            edge = (limit - rest) / coefficient
            within = min(max(edge, dial.low), dial.high)
            if side * coefficient > 0 and edge < high.value:
                high = End(max(dial.rounded(within, -1), held[column]), "constraint")
            elif side * coefficient < 0 and edge > low.value:
                low = End(min(dial.rounded(within, 1), held[column]), "constraint")
    return Piece(low, high)
