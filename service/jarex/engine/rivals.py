"""The acquisitions that the paper compares JAREX with, and the choice among them all.

They are rules for one objective. With several, each looks at the objective that is least sure to pass.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from jarex.domain.strategy import Strategy
from jarex.engine.jarex import JAREX, draw_sqrt_beta
from jarex.engine.level_set import LevelSetAcquisition
from jarex.engine.probability import slack
from jarex.engine.surrogate import Surrogate

Rule = Callable[[Tensor, Tensor], Tensor]


class SingleRule(LevelSetAcquisition):
    """`rule(slack, s)` for the output whose slack is the fewest standard deviations."""

    def __init__(self, model: Surrogate, rule: Rule) -> None:
        super().__init__(model, model.lower, model.upper)
        self.rule = rule

    def _score(self, mean: Tensor, std: Tensor) -> Tensor:
        inside = slack(mean, self.lower, self.upper)
        limiting = (inside / std).argmin(-1, keepdim=True)
        return self.rule(inside.gather(-1, limiting), std.gather(-1, limiting)).squeeze(-1)


def acquisition_for(
    strategy: Strategy, surrogate: Surrogate, step: int, generator: torch.Generator
) -> LevelSetAcquisition:
    """The acquisition for the campaign's suggestion number `step`, with its own draw of beta."""
    names = [output.name for output in surrogate.outputs]
    if strategy.acquisition == "jarex":
        return JAREX(
            surrogate,
            surrogate.lower,
            surrogate.upper,
            tau=strategy.tau,
            k=strategy.k,
            generator=generator,
            aggregator=strategy.aggregator,
            weights=[strategy.weights.get(name, 0.0) for name in names] if strategy.weights else None,
            mask=strategy.mask,
        )
    if strategy.acquisition == "greedy":
        order = strategy.order or [output.name for output in surrogate.outputs if output.objective]
        others = torch.tensor([name != order[step % len(order)] for name in names])
        lower, upper = (
            surrogate.lower.masked_fill(others, -math.inf),
            surrogate.upper.masked_fill(others, math.inf),
        )
        return JAREX(surrogate, lower, upper, generator=generator)
    drawn = strategy.acquisition == "randomized_straddle"
    width = draw_sqrt_beta((), generator).item() if drawn else strategy.sqrt_beta
    if strategy.acquisition == "ucb":
        return SingleRule(surrogate, lambda inside, std: inside + width * std)
    if strategy.acquisition == "feasibility_ei":
        # The logarithm of s * pdf(slack / s), less a constant: the same maximum, and no underflow.
        return SingleRule(surrogate, lambda inside, std: std.log() - 0.5 * (inside / std).square())
    # Left unclipped, which has the same maximum and breaks the tie at 0.
    return SingleRule(surrogate, lambda inside, std: width * std - inside.abs())
