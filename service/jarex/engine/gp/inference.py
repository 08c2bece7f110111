"""From training data to the modes of the hyperparameters."""

from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.engine.gp.expectation_propagation import with_ep_sites
from jarex.engine.gp.hyperparameters import Hyperparameters, Model
from jarex.engine.gp.inputs import Columns
from jarex.engine.gp.newton import Mode, find_mode
from jarex.engine.gp.priors import POSSIBLE_BLOCK, Prior, full_layout, plain_layout
from jarex.engine.gp.switches import Switches
from jarex.engine.gp.terms.polynomial import candidate_terms
from jarex.engine.gp.training import TrainingData, subsample
from jarex.engine.space.coordinates import Space

# Shears and products grow with the square of the columns that take part; past these, only the most active do.
_MOST_SHEARED, _MOST_PAIRED = 6, 12
# Without any number to start from, sites and hyperparameters take this many turns to settle.
_EP_ROUNDS = 4
_FEW_ALIKE = 8
_CLOSE_CALL = 0.15


class Fit(NamedTuple):
    """Of each output, one mode or several."""

    model: Model  # of the runs that were learned from
    mode: Mode
    free: Tensor  # [b, p]

    def select(self, gps: Tensor) -> "Fit":
        return Fit(self.model.select(gps), self.mode.select(gps), self.free[gps])


class Explanations(NamedTuple):
    fits: Fit  # 2 m GPs: of each output the flexible explanation, then the one like a regression
    weights: Tensor  # [m, 2]: their posterior probabilities
    loss: Tensor  # [m]: the negative log evidence of both together

    @property
    def shares(self) -> Tensor:
        """[m]: the flexible explanation's share of the samples.

        Sites are places on one mode's latent scale, so an output with bounds keeps to one mode. That has to
        stand for both, so a close call goes to the more cautious.
        """
        bounded, flexible = self.fits.model.data.side[::2].any(-1), self.weights[:, 0]
        return torch.where(bounded, (flexible > _CLOSE_CALL).double(), flexible)

    @property
    def flexible_wins(self) -> Tensor:
        return self.shares >= 0.5

    @property
    def best(self) -> Fit:
        return self.fits.select(2 * torch.arange(len(self.loss)) + ~self.flexible_wins)


def fit_plain(space: Space, data: TrainingData) -> Fit:
    """The paper's model."""
    data = subsample(data, 160 + data.u.shape[-1] // 12)
    none = torch.zeros(len(data.u), 0, dtype=torch.long)
    layout = plain_layout(space)
    start = Hyperparameters(layout.start.repeat(len(none), 1), none.double())
    model = Model(
        layout, Columns(space.levels), data, none, none.view(len(none), 2, 0), none.double(), start.rows
    )
    free = model.free() & data.varied
    return _with_bounds(Fit(model, find_mode(model, start, free), free), 1)


def fit_full(space: Space, data: TrainingData, blocks: list[Prior]) -> Explanations:
    """The prior is an even mixture of two explanations, and each gets its own search.

    In the flexible one, the Matern term is most of the process. In the one like a regression it is a small
    remainder, and the search starts with every second-order term partly on. Each then takes its most probable
    switches, and its probability follows from its evidence.
    """
    outputs, runs = data.u.shape
    data = subsample(data, max(136 + runs // 24, 8 * space.dim))
    data, flexible = data.select(torch.arange(outputs).repeat_interleave(2)), _flexible(2 * outputs)
    rounds = _EP_ROUNDS if (data.two_sided & ~data.varied).any() else 1
    model, mode, free = _with_bounds(_first_modes(space, data, blocks), rounds)

    switches = Switches(model)
    at = mode.at._replace(on=torch.where(flexible, mode.at.on, switches.decided(mode.at, mode.likelihood)))
    on = switches.sweep(at, model.likelihood(at, curved=False), None)
    at = at._replace(on=torch.where(data.varied, on, mode.at.on.round() * data.two_sided))
    at = _drift_for_blocks(switches, at, [prior is POSSIBLE_BLOCK for prior in blocks])
    fit = _with_bounds(Fit(model, find_mode(model, at, free, mode.prior_precision), free), 1)

    mode = fit.mode
    evidence = mode.log_evidence(model.prior_mean, fit.free) + switches.log_mass(mode.at, mode.likelihood)
    evidence = evidence.nan_to_num(-1e30, neginf=-1e30).view(outputs, 2)
    # Without numbers there is no telling which terms are in, and a guess would be too sure of itself.
    evidence[:, 1].masked_fill_(~data.varied[::2, 0], -torch.inf)
    return Explanations(fit, evidence.softmax(-1), -evidence.logsumexp(-1))


def _flexible(gps: int) -> Tensor:
    return (torch.arange(gps) % 2 == 0).unsqueeze(-1)


def _first_modes(space: Space, data: TrainingData, blocks: list[Prior]) -> Fit:
    """With many columns, a fit without shears or products first shows which are worth them."""
    columns = Columns(space.levels)
    paired = torch.arange(len(columns)).expand(len(data.u), -1)
    sheared, none = paired[:, : columns.numeric], paired[:, :0]
    all_sheared, all_paired = columns.numeric <= _MOST_SHEARED, len(columns) <= _MOST_PAIRED
    fit = _searched(
        full_model(
            space, columns, data, blocks, sheared if all_sheared else none, paired if all_paired else none
        )
    )
    if all_sheared and all_paired:
        return fit
    # Both explanations of an output get the same terms, so that their samples can stand side by side.
    activity = _activity(fit).view(-1, 2, len(columns)).amax(1).repeat_interleave(2, 0)
    sheared = sheared if all_sheared else activity[:, : columns.numeric].topk(_MOST_SHEARED - 1).indices
    paired = paired if all_paired else activity.topk(_MOST_PAIRED - 2).indices
    return _searched(full_model(space, columns, data, blocks, sheared, paired), fit)


def _searched(model: Model, earlier: Fit | None = None) -> Fit:
    """Each GP under its explanation's prior, from the start or from where an `earlier` search ended."""
    layout, flexible = model.layout, _flexible(len(model.data.u))
    mean, precision = layout.regression_prior()
    model, precision = replace(model, prior_mean=mean * ~flexible), torch.where(flexible, 1.0, precision)
    rows, on = _shrunk_if_constant(model, layout.start + model.prior_mean), Switches(model).expected()
    on[:, len(model.columns) :] *= ~flexible
    if earlier is not None:
        for name, place in earlier.model.layout.places.items():
            if name != "shear":
                rows[:, layout.places[name]] = earlier.mode.at.rows[:, place]
    free = model.free() & model.data.varied
    return Fit(model, find_mode(model, Hyperparameters(rows, on), free, precision), free)


def full_model(
    space: Space, columns: Columns, data: TrainingData, blocks: list[Prior], sheared: Tensor, paired: Tensor
) -> Model:
    places = sheared.unsqueeze(-1) * len(columns) + sheared.unsqueeze(-2)
    places = places[:, ~torch.eye(sheared.shape[-1], dtype=torch.bool)]
    order = data.order.sort(-1).values
    # A shift needs three runs on either side: fewer are gross errors.
    starts = torch.cat([0 * order[:, :1], ((order[:, 1:] + order[:, :-1]) / 2)[:, 2:-2]], -1)
    layout = full_layout(space, places.shape[-1], blocks, uneven=bool(data.uneven.any()))
    factors = candidate_terms(columns, paired)
    return Model(
        layout,
        columns,
        data,
        places,
        factors,
        starts if data.drifts.any() else starts[:, :0],
        layout.start.expand(len(places), -1),
    )


def _shrunk_if_constant(model: Model, rows: Tensor) -> Tensor:
    """Equal readings have the distance to the limit as their unit, and many rule out such a change."""
    data, layout = model.data, model.layout
    place = layout.places["matern_variance"]
    log_variance = -2 * (data.measured.sum(-1, keepdim=True) / _FEW_ALIKE).clamp(min=1).log()
    learned = data.varied | data.two_sided
    rows[:, place] = torch.where(
        learned, rows[:, place], (log_variance - layout.mean[place]) / layout.std[place]
    )
    return rows


def _with_bounds(fit: Fit, rounds: int) -> Fit:
    """Numbers set the output warp and a first covariance. Bounds then refine it, through their sites."""
    model, mode, free = fit
    side = model.data.side
    bounded = (side.any(-1, True) & model.data.varied) | model.data.two_sided
    if not side.any():
        return fit
    for _ in range(rounds):
        data = with_ep_sites(model.covariance(mode.at), model.output_warp(mode.at.rows), model.data)
        model = replace(model, data=data)
        held = model.holding_warp(mode.at.rows)
        mode = find_mode(held, mode.at, held.free() & bounded, mode.prior_precision)
    # A site is a place on the latent scale, so that scale has to stay.
    free = free & (held.free() | ~bounded)
    return Fit(model, mode._replace(likelihood=model.likelihood(mode.at, curved=True)), free)


def _drift_for_blocks(switches: Switches, at: Hyperparameters, possible: list[bool]) -> Hyperparameters:
    """Batches that differ can pass for a drift, which no small step then finds. So the swap is tried."""
    model = switches.model
    if True not in possible or not model.data.drifts.any():
        return at
    column = model.layout.places["block_variance"].start + possible.index(True)
    if at.rows[:, column].max() < 1:
        return at
    other = at._replace(rows=at.rows.index_fill(-1, torch.tensor([column]), 0))
    other = other._replace(on=switches.with_one_drift(other, model.likelihood(other, curved=False)))
    before, after = (
        model.likelihood(own, curved=False).loss + 0.5 * own.rows[:, column] ** 2 - switches.log_prior(own.on)
        for own in (at, other)
    )
    # A variance that the data has to set costs evidence: about this much, with a handful of batches.
    better = (after < before + 2).unsqueeze(-1)
    return Hyperparameters(*(torch.where(better, new, old) for new, old in zip(other, at, strict=True)))


def _activity(fit: Fit) -> Tensor:
    """[m, f]: roughly how far each column moves the output, through either term."""
    covariance = fit.model.covariance(fit.mode.at)
    basis = covariance.polynomial.basis(covariance.inputs(fit.model.data).centred)
    coefficients = fit.mode.likelihood.alpha.mT @ basis * covariance.polynomial.scale
    slopes = coefficients[:, 0, : len(fit.model.columns)]
    return slopes.abs() + 0.25 * (covariance.matern.variance.sqrt() * covariance.matern.scale)[:, 0]
