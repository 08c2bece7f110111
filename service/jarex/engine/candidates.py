"""The settings that a batch is chosen from, and which of them have been used."""

import torch
from torch import Tensor

from jarex.engine.space import Space

# Two runs of one batch that are closer than this, in unit coordinates, teach the same thing.
_APART = 0.01


def candidate_pool(space: Space, size: int, seed: int) -> Tensor:
    """Every setting of a small finite space, or else a space-filling sample."""
    everything = space.enumerate(max(size, 4096))
    return space.sample(size, seed) if everything is None else everything


class Used:
    """The settings of the runs that are done, and of those that are planned."""

    def __init__(self, done: Tensor, planned: Tensor) -> None:
        self.done, self.planned = done, planned
        generator = torch.Generator().manual_seed(0)
        self._mix = torch.randint(2**62, (done.shape[-1],), generator=generator)
        self._keys = self._key(torch.cat([done, planned]))

    def add(self, x: Tensor) -> None:
        self.planned, self._keys = torch.cat([self.planned, x]), torch.cat([self._keys, self._key(x)])

    def repeats(self, x: Tensor) -> Tensor:
        if not len(self._keys):
            return torch.zeros(len(x), dtype=torch.bool)
        keys, wanted = self._keys.sort().values, self._key(x)
        return keys[torch.searchsorted(keys, wanted).clamp(max=len(keys) - 1)] == wanted

    def open_to(self, x: Tensor) -> Tensor:
        """The best that x offers: new and apart from the planned runs; else new; else least planned."""
        new = ~self.repeats(x)
        if not len(self.planned):
            return new if new.any() else ~new
        distance = torch.cdist(x, self.planned, compute_mode="use_mm_for_euclid_dist")
        if not new.any():
            times = (distance < 1e-6).sum(-1)
            return times == times.min()
        apart = new & (distance.amin(-1) > _APART)
        return apart if apart.any() else new

    def _key(self, x: Tensor) -> Tensor:
        return ((x * 1e10).round().long() * self._mix).sum(-1)


def fill_space(space: Space, used: Used, count: int, seed: int, position: int) -> Tensor:
    """The next unused points of the campaign's quasi-random sequence, from `position` on."""
    stream = space.sample(count, seed, skip=position)
    spare: Tensor | None = None
    for index in range(count):
        if used.repeats(stream[index : index + 1]).item():
            spare = candidate_pool(space, 4096, seed + position + 1) if spare is None else spare
            choices = spare[used.open_to(spare)]
            distance = torch.cdist(choices, torch.cat([used.done, used.planned])[-500:])
            stream[index] = choices[distance.amin(-1).argmax()]
        used.add(stream[index : index + 1])
    return stream
