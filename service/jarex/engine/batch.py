"""Chooses runs one at a time from a fitted model, each seeing those before it as pending."""

import torch
from torch import Tensor

from jarex.domain.strategy import Strategy
from jarex.engine.candidates import Used, candidate_pool
from jarex.engine.lookahead import draw_references, lookahead_gain
from jarex.engine.pending import Pending
from jarex.engine.probability import pass_probability
from jarex.engine.rivals import acquisition_for
from jarex.engine.search import best_of, polished
from jarex.engine.space import Space

POOL = 4096
REFERENCES = 400
SHORTLIST = 256
EXPLORE_EVERY = 4


class Chooser:
    def __init__(self, strategy: Strategy, space: Space, pending: Pending, used: Used, seed: int) -> None:
        self.strategy, self.space, self.pending, self.used = strategy, space, pending, used
        self.surrogate = surrogate = pending.surrogate
        self.generator = torch.Generator().manual_seed(seed)
        self.lookahead = strategy.lookahead and strategy.acquisition == "jarex"
        self.x = candidate_pool(space, POOL if self.lookahead else 512, seed)
        self.pool = surrogate.gp.project(self.x)
        p = pass_probability(self.pool.mean.T, self.pool.variance.sqrt().T, surrogate.lower, surrogate.upper)
        p = p.prod(-1)
        index, self.weights = draw_references(p * (1 - p) + 1e-300, REFERENCES, self.generator)
        self.references = self.pool.take(index)

    def choose(self, step: int) -> Tensor:
        acquisition = acquisition_for(self.strategy, self.surrogate, step, self.generator)
        scores = acquisition.score(*self.pending.moments(self.pool))
        ranked = best_of(scores, self.used.open_to(self.x), SHORTLIST)
        if not self.lookahead:
            x = torch.cat(
                [polished(acquisition, self.pending, self.space, self.x[ranked]), self.x[ranked[:1]]]
            )
            scores = acquisition.score(*self.pending.moments(self.surrogate.gp.project(x)))
            best = x[best_of(scores, self.used.open_to(x), 1)]
        elif step % EXPLORE_EVERY == EXPLORE_EVERY - 1:
            best = self.x[ranked[:1]]
        else:
            gain = lookahead_gain(self.pending, self.references, self.weights, self.pool.take(ranked))
            best = self.x[ranked[gain.argmax(0, keepdim=True)]]
        self.pending.add(best)
        self.used.add(best)
        return best
