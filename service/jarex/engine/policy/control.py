"""Runs that settle the user's own normal ranges, for `focus: control`.

At a point r of the ranges, a limit has the room h = slack - z_P sigma, where z_P is 0 without a proportion.
That room is uncertain for two reasons, the model's variance s^2 and the scatter's own error on its v degrees
of freedom:

    u^2 = s^2 + (z_P sigma)^2 / (2 v),        t = h / u

The ranges hold once every t is above 1.96, and fail once one is below -1.96, so either way the lowest t
decide. The next run is the one that takes most off their u^2. A run lowers s^2 through its covariance with r,
and adds to v as far as the model already knows its value, which is why replicates come up by themselves.
"""

import numpy as np
import torch
from scipy.special import ndtri
from torch import Tensor
from torch.quasirandom import SobolEngine

from jarex.domain.control import Control
from jarex.domain.parameters import Constraint
from jarex.domain.snapshot import Batch, Proposal, Snapshot
from jarex.engine import enough
from jarex.engine.control.plant import Plant
from jarex.engine.control.wander import Wander, targets
from jarex.engine.model.probability import slack
from jarex.engine.model.surrogate import Surrogate
from jarex.engine.policy.candidates import APART
from jarex.engine.policy.pending import LEAST_CHANCE_OF_A_READING
from jarex.engine.space.coordinates import Space
from jarex.engine.space.dialling import dialled

_COVER, _REFERENCES, _MOST_PENDING = 256, 32, 128
# Candidates lie at the doubtful points, and so many times as far from the target, where a slope shows more.
_REACHES = (1.0, 2.0)
# How sharply the lowest t outweigh the others: by e^2 for each standard deviation.
_FOCUS = 2.0
# In coordinates: a run this close to the ranges, as far as they can be set, speaks for them.
_NEAR = 0.05


def normal_ends(space: Space, control: Control) -> Tensor:
    """Coordinates [2, d] of the normal ranges. A parameter with no target spans its whole range."""
    aims, wander, ends = targets(space, control), Wander(space, control), Space(space.parameters).bounds
    centre = space.encode([{**space.decode(space.bounds[:1])[0], **aims}])[0]
    aimed = torch.tensor([name in aims for name in space.names])
    aimed[list(_taking_up(space, control))] = False
    return torch.where(aimed, torch.stack([centre - wander.below, centre + wander.above]), ends)


def _taking_up(space: Space, control: Control) -> dict[int, Constraint]:
    """For each equality, its last parameter without a normal range, which must move as the others wander."""
    found = {}
    for constraint in (each for each in space.constraints if each.min == each.max):
        names = [name for name, weight in constraint.coefficients.items() if weight]
        if steady := [space.names.index(name) for name in names if name not in control.normal_range]:
            found[max(steady)] = constraint
    return found


def near_the_ranges(space: Space, control: Control, x: Tensor) -> Tensor:
    low, high = normal_ends(space, control)
    low, high = low.minimum(space.snap(low)), high.maximum(space.snap(high))
    return torch.all((x >= low - _NEAR) & (x <= high + _NEAR), -1)


class Settler:
    """Follows the variances as runs are planned. The mean stays, since their readings are not yet known."""

    def __init__(
        self, surrogate: Surrogate, control: Control, space: Space, done: Tensor, planned: Tensor
    ) -> None:
        """`space` holds the settings that may be run, which a request can narrow."""
        whole, self.plant = surrogate.space, Plant(surrogate, control.offsets)
        self.z_share = 0.0 if control.proportion is None else float(ndtri(control.proportion))
        limited, ends = self.plant.limited, normal_ends(whole, control)
        self.freedom = 0.5 / self.plant.spreads.scatter.var(0)[limited].clamp(min=1e-6)

        cover = _cover(whole, control, ends)
        room, _, doubt = self._rooms(cover)
        # Each limit keeps its own weakest points, however safe they look beside another's.
        t = room / doubt
        ranks = t.argsort(0).argsort(0) * (t - t.min()).add(1)
        self.references = cover[(ranks.amin(-1) + t.amin(-1)).argsort()[:_REFERENCES]]
        self.room, self.side, _ = self._rooms(self.references)

        centre, anchor = cover[0], space.sample(1, 0)
        numeric = torch.tensor([not count for count in space.levels])
        spread = [
            centre + torch.where(numeric, reach, 1.0) * (self.references - centre) for reach in _REACHES
        ]
        self.candidates = _distinct(space.repair(torch.cat([*spread, cover[:1]]), anchor))
        self._near = near_the_ranges(whole, control, self.candidates)
        self.runs_near = int(near_the_ranges(whole, control, torch.cat([done, planned])).sum())
        self._last = torch.cat([done, planned])[-1]
        self._allowed = _gives_a_reading(surrogate, self.candidates)

        x = torch.cat([self.references, self.candidates, planned[-_MOST_PENDING:]])
        self._covariance = surrogate.covariance(x, x)[limited]
        self._noise = self.plant.scatter(x).square().T[limited]
        for row in range(len(self.references) + len(self.candidates), len(x)):
            self._learn(row)

    def _rooms(self, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """[n, limited outputs]: h, +1 or -1 as it grows or shrinks with the value, and u."""
        plant, limited = self.plant, self.plant.limited
        mean, std = plant.moments(x)
        needed = self.z_share * plant.scatter(x)[:, limited]
        side = torch.where(mean - plant.lower < plant.upper - mean, 1.0, -1.0)[:, limited]
        doubt = (std[:, limited].square() + needed.square() / (2 * self.freedom)).sqrt()
        return slack(mean, plant.lower, plant.upper)[:, limited] - needed, side, doubt

    @property
    def scatter_room(self) -> Tensor:
        """[references, limited outputs]: z_P sigma."""
        return self.z_share * self._noise[:, : len(self.references)].T.sqrt()

    @property
    def scatter_doubt(self) -> Tensor:
        """The part of u^2 that comes from not knowing the scatter."""
        return self.scatter_room.square() / (2 * self.freedom)

    @property
    def doubt(self) -> Tensor:
        """u, [references, limited outputs]."""
        own = self._covariance.diagonal(dim1=1, dim2=2)[:, : len(self.references)].T.clamp(min=1e-16)
        return (own + self.plant.offset_variance[self.plant.limited] + self.scatter_doubt).sqrt()

    def choose(self, replicates: int = 1) -> tuple[Tensor, Tensor]:
        """The next run [1, d], and how far its reading will move each room, in standard deviations of it."""
        first, doubt = len(self.references), self.doubt
        columns = slice(first, first + len(self.candidates))
        noise = self._noise[:, columns]
        total = self._covariance.diagonal(dim1=1, dim2=2)[:, columns].clamp(min=0) + noise
        weights = ((-_FOCUS * self.room / doubt).flatten().softmax(0).reshape(doubt.shape) / doubt.square()).T
        gain = (weights[:, None] @ self._covariance[:, :first, columns].square())[:, 0] / total
        gain += (
            (weights * self.scatter_doubt.T).sum(-1, keepdim=True)
            * noise
            / total
            / (self.freedom[:, None] + 1)
        )
        allowed = self._allowed
        blames_scatter = self.z_share and self.room.min() < 0
        wanted = enough.TO_BLAME_THE_SCATTER if blames_scatter else enough.TO_SPEAK_FOR_RANGES
        if self.runs_near < wanted and (allowed & self._near).any():
            allowed = allowed & self._near
        # Equal conditions in a row could be taken for injections of one sample, which say less of the
        # scatter.
        apart = allowed & ((self.candidates - self._last).abs().amax(-1) > APART)
        allowed = apart if apart.any() else allowed
        best = int(gain.sum(0).masked_fill(~allowed, -1).argmax())
        self._last = self.candidates[best]
        self.runs_near += replicates * int(self._near[best])
        return self.candidates[best : best + 1], self._learn(first + best, replicates)[
            :, :first
        ].T * self.side

    def _learn(self, row: int, replicates: int = 1) -> Tensor:
        variance, noise = self._covariance[:, row, row].clamp(min=0), self._noise[:, row] / replicates
        loadings = self._covariance[:, row] / (variance + noise).sqrt()[:, None]
        self._covariance = self._covariance - loadings[:, :, None] * loadings[:, None]
        self.freedom = self.freedom + replicates - variance / (variance + noise)
        return loadings


def control_batch(
    snapshot: Snapshot, surrogate: Surrogate, space: Space, done: Tensor, planned: Tensor, q: int
) -> Batch:
    """Unlike other runs, these may repeat earlier ones."""
    settler = Settler(surrogate, snapshot.specification.control or Control(), space, done, planned)
    x = torch.cat([settler.choose()[0] for _ in range(q)])
    settings = dialled(space, x)
    runs = zip(settings, surrogate.p_pass(space.encode(settings)).tolist(), strict=True)
    return Batch([Proposal(run, "control", p_pass) for run, p_pass in runs], list(surrogate.notices))


def _cover(space: Space, control: Control, ends: Tensor) -> Tensor:
    """The middle of the ranges, then points within them: most on corners, and some on faces and inside."""
    sobol = SobolEngine(space.dim, scramble=True, seed=0)  # type: ignore[no-untyped-call]
    uniform = torch.cat([ends.new_full((1, space.dim), 0.5), sobol.draw(_COVER, dtype=torch.float64)])
    stretch = ends.new_tensor(np.resize([1e9, 1e9, 3, 1.5], (len(uniform), 1)))
    x = torch.lerp(ends[0], ends[1], (0.5 + (uniform - 0.5) * stretch).clamp(0, 1))
    categories = torch.tensor([count > 0 for count in space.levels])
    x = torch.where(categories, (ends[0] + uniform * (ends[1] - ends[0] + 1)).floor().minimum(ends[1]), x)
    for column, constraint in _taking_up(space, control).items():
        weights = x.new_tensor([constraint.coefficients.get(name, 0.0) for name in space.names])
        values = space.to_user(x)
        value = values[:, column] + ((constraint.min or 0.0) - values @ weights) / weights[column]
        scaled = value.clamp(min=1e-300).log() if space.axes[column].log else value
        x[:, column] = (scaled - space.origin[column]) / space.span[column]
    if space.constrained:
        x = torch.where(space.feasible(x)[:, None], x, space.repair(x, space.sample(1, 0)))
    return torch.cat([x[:1], _distinct(x[1:])])


def _distinct(x: Tensor) -> Tensor:
    return torch.from_numpy(np.unique(x.numpy(), axis=0))


def _gives_a_reading(surrogate: Surrogate, x: Tensor) -> Tensor:
    """No robot is sent where the process itself is likely to fail, unless it is likely everywhere."""
    if surrogate.outputs[-1].objective is not None:
        return torch.ones(len(x), dtype=torch.bool)
    mean, std = surrogate.moments(x)
    chance = torch.special.ndtr(slack(mean, surrogate.lower, surrogate.upper) / std)[:, -1]
    return torch.as_tensor(chance >= chance.max().clamp(max=LEAST_CHANCE_OF_A_READING))
