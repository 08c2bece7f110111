"""The default way to choose a run: from JAREX's shortlist, the one that teaches most about the whole edge.

Two cases come first. While no pass, or no failure, is known, there is no edge to map, and the run looks for
one. And once the map looks good, some runs go to the widest gap between the others, whatever the model
says, because a model cannot doubt a separate piece of the region of which it has seen no trace.
Likewise, every other run goes to a category or a stretch of a parameter that no run has come near.
"""

import torch
from torch import Tensor

from jarex.engine import enough
from jarex.engine.acquisition.level_set import LevelSetAcquisition
from jarex.engine.acquisition.lookahead import draw_references, lookahead_gain
from jarex.engine.gp.average import Projection
from jarex.engine.model.data_support import SLIGHT, DataSupport
from jarex.engine.model.probability import log_pass_probability, margin, pass_probability
from jarex.engine.policy.candidates import best_of, candidate_pool
from jarex.engine.policy.pending import Pending
from jarex.engine.policy.repeats import ties
from jarex.engine.space.coordinates import Space

_POOL, _LEAST_POOL, _POOL_ENTRIES = 1664, 416, 25_000_000
_SHORTLIST, _REFERENCES = 96, 256
# Candidates are pushed out from the middle by these factors: onto faces, then edges, then corners.
_STRETCHES = (1.3, 2, 4, 20)
# The planner multiplies every standard deviation by up to this much, until the pool holds enough
# uncertainty, sum(p (1 - p)), to plan on: the edge of a good map is too thin for a sample to hit.
_MOST_DOUBT, _WANTED_UNCERTAINTY = 4.0, 25.0
# Gaps are probed once the estimated Jaccard is good or the runs are many, and often once it is fine.
_PROBE_EVERY, _PROBE_OFTEN_EVERY = 4, 2
_GOOD_MAP, _FINE_MAP, _RUNS_PER_PARAMETER = 0.9, 0.96, 12
# With fewer runs, wide gaps are normal and close by themselves.
_RUNS_TO_COVER = 8
_ZOOMS, _ELITE, _CHILDREN_EACH, _ENOUGH_PASSES = 3, 24, 12, 12


class Planner:
    def __init__(
        self, space: Space, pending: Pending, seen: set[bool | None], generator: torch.Generator
    ) -> None:
        """`seen` holds the verdicts that the runs so far have had."""
        self.space, self.pending, self.generator = space, pending, generator
        self.limits = pending.surrogate.lower, pending.surrogate.upper
        self.doubt = 1.0
        size = max(min(_POOL, _POOL_ENTRIES // pending.gp.each.z.numel()), _LEAST_POOL)
        self.even = candidate_pool(space, size, generator.initial_seed(), pending.used)
        sampled = space.size is None or space.size > len(self.even)
        self.x = torch.cat([self.even, self._faces()]) if sampled else self.even
        self.pool = pending.gp.project(self.x)
        self.volume = (torch.arange(len(self.x)) < len(self.even)).double()

        p = self._p_pass()[: len(self.even)]
        called = p > 0.5
        estimate = (p[called].sum() / (called.sum() + p[~called].sum()).clamp(min=1e-300)).item()
        uncertainty = (p * (1 - p)).sum().item()
        if sampled:
            p = self._zoom_in(p)
        first_tie = len(self.x)
        self._extend(ties(pending.surrogate, space, pending.used), 0.0)
        self._open_ties = torch.arange(first_tie, len(self.x))
        self.tied: list[bool] = []
        """For each run chosen so far, whether it repeats one to tie this batch to another."""
        self.seeks_pass = p.max().item() < 0.5 or (False in seen and True not in seen)
        self.seeks_failure = not self.seeks_pass and (
            p.min().item() > 0.5 or (True in seen and False not in seen)
        )
        many_runs = len(pending.used.done) >= _RUNS_PER_PARAMETER * space.dim
        if not pending.surrogate.nonlinear or len(pending.used.done) < enough.to_stop(space):
            # While a polynomial explains every output, a run is worth more against the noise than in a gap.
            # And among few runs, the estimate is not yet to be believed.
            estimate = 0
        probes = self.seeks_pass or self.seeks_failure or many_runs or estimate > _GOOD_MAP
        self.probe_every = _PROBE_OFTEN_EVERY if estimate > _FINE_MAP else _PROBE_EVERY if probes else 0

        self.doubt = min(max(_WANTED_UNCERTAINTY / (uncertainty + 1e-9), 1), _MOST_DOUBT)
        p = self._p_pass()
        index, weights = draw_references(self.volume * (p * (1 - p) + 1e-30), _REFERENCES, generator)
        self.references, self.weights = self.pool.take(index), weights * self.volume[index]

    def serve(self, region: "Planner") -> None:
        """Choose from this planner's candidates, but for the edge that a wider one sees."""
        self.references, self.weights, self.doubt = region.references, region.weights, region.doubt
        self.seeks_pass, self.seeks_failure = region.seeks_pass, region.seeks_failure
        self.probe_every = region.probe_every

    def choose(self, acquisition: LevelSetAcquisition, step: int) -> Tensor:
        allowed = self.pending.open_to(self.x, self.pool)
        if step % 2 and (untried := self._untried(allowed)) is not None:
            best = self._widest_gap(untried)
        elif self.probe_every and (step + 1) % self.probe_every == 0:
            best = self._widest_gap(allowed)
        elif self.seeks_pass or self.seeks_failure:
            best = best_of(self._chance_of_news(), allowed, 1)
        else:
            best = self._most_instructive(acquisition, allowed)
        self.tied.append(bool((self._open_ties == best).any()))
        self._open_ties = self._open_ties[self._open_ties != best]
        self.pending.plan(self.x[best], self.pool.take(best))
        return self.x[best]

    def _most_instructive(self, acquisition: LevelSetAcquisition, allowed: Tensor) -> Tensor:
        """JAREX favours the edge, and noise favours the corners, so the bounds get their own shortlist."""
        mean, std = self.pending.moments(self.pool)
        scores, outer = acquisition.score(mean, std * self.doubt), self.volume == 0
        if self.pending.surrogate.nonlinear:
            shortlists = [best_of(scores, allowed, 2 * _SHORTLIST)]
        else:
            shortlists = [best_of(scores, allowed & part, _SHORTLIST) for part in (~outer, outer)]
        shortlist = torch.cat([*shortlists, self._open_ties])
        references, candidates = self.references, self.pool.take(shortlist)
        explained = self.pending.explained(references, self.x[shortlist], candidates)
        std = references.variance.sqrt() * self.doubt
        gain = lookahead_gain(references.mean, std, self.limits, self.weights, explained)
        return shortlist[gain.argmax(0, keepdim=True)]

    def _untried(self, allowed: Tensor) -> Tensor | None:
        """The allowed candidates for which no run speaks, planned or done without failing; or None."""
        surrogate, used = self.pending.surrogate, self.pending.used
        if not surrogate.guard.gaps or len(used.done) < _RUNS_TO_COVER:
            return None
        worked = used.done[[not run.failed for run in surrogate.runs]]
        support = DataSupport(
            surrogate.space, torch.cat([worked, used.planned]) if len(worked) else used.done
        )
        untried = allowed & (support.beyond(self.x) > SLIGHT)
        return untried if untried.any() else None

    def _moments(self) -> tuple[Tensor, Tensor]:
        return self.pool.mean.T, self.pool.variance.sqrt().T * self.doubt

    def _p_pass(self) -> Tensor:
        return pass_probability(*self._moments(), *self.limits).prod(-1)

    def _extend(self, x: Tensor, volume: float) -> None:
        """`volume` is how much of the space each new point stands for, beside a point of the even pool."""
        if len(x):
            self.x, self.pool = (
                torch.cat([self.x, x]),
                Projection.join([self.pool, self.pending.gp.project(x)]),
            )
            self.volume = torch.cat([self.volume, self.volume.new_full((len(x),), volume)])

    def _faces(self) -> Tensor:
        """An even sample never touches the bounds, where a run tells most about slopes and interactions."""
        middle = self.space.bounds.mean(0)
        x = self.even[: len(self.even) // 4]
        stretches = x.new_tensor(_STRETCHES[:1] if self.pending.surrogate.nonlinear else _STRETCHES)
        stretch = stretches[torch.arange(len(x)) % len(stretches), None]
        x = self.space.snap(torch.where(self.space.free, middle + stretch * (x - middle), x))
        return x[self.space.feasible(x)]

    def _zoom_in(self, p: Tensor) -> Tensor:
        """Crowds the pool around its best points until a region too small for an even sample shows."""
        for zoom in range(_ZOOMS):
            if (p > 0.5).sum() >= _ENOUGH_PASSES or not self.space.free.any():
                break
            log_p = log_pass_probability(*self._moments(), *self.limits).sum(-1)
            elite = self.x[log_p.topk(min(_ELITE, len(log_p))).indices]
            parents = elite.repeat(_CHILDREN_EACH, 1)
            steps = torch.randn(parents.shape, generator=self.generator, dtype=parents.dtype)
            moved = parents + 0.5 * steps * elite.std(0, correction=0) * self.space.free
            self._extend(self.space.repair(moved, parents), 0.2 ** (zoom + 1))
            p = self._p_pass()
        return p

    def _chance_of_news(self) -> Tensor:
        """The log probability of the verdict that is sought, lowered near pending runs."""
        moments = self._moments()
        if self.seeks_pass:
            chance = log_pass_probability(*moments, *self.limits).sum(-1)
        else:
            chance = torch.special.log_ndtr(-margin(*moments, *self.limits).amin(-1))
        left = (self.pending.moments(self.pool)[1] * self.doubt / moments[1]).square().mean(-1).clamp(max=1)
        return chance / left.clamp(min=1e-6) + 2 * left.log()

    def _widest_gap(self, allowed: Tensor) -> Tensor:
        """The point that brings most of the space nearer to a run: the middle of a gap, not a corner."""
        x, used = self.even[:1024], self.pending.used
        nearest = used.distances(x, torch.cat([used.done, used.planned])).amin(-1)
        if not allowed[: len(x)].any():
            return allowed.nonzero()[0]
        choices = best_of(nearest, allowed[: len(x)], 64)
        gain = (nearest.unsqueeze(-1) ** 4 - used.distances(x, x[choices]) ** 4).clamp(min=0).sum(0)
        return choices[gain.argmax(0, keepdim=True)]
