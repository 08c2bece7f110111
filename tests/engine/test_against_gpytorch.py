"""The closed-form likelihood, its derivatives and the posterior, against GPyTorch and autograd."""

import math

import gpytorch
import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from linear_operator import to_linear_operator
from scipy.special import expit
from tests.support.snapshots import empty, unit_parameters

from jarex.engine.gp.average import Average
from jarex.engine.gp.hyperparameters import Hyperparameters
from jarex.engine.gp.inference import full_model
from jarex.engine.gp.inputs import Columns
from jarex.engine.gp.priors import NAMED_BLOCK
from jarex.engine.gp.sampling import posterior_of
from jarex.engine.gp.switches import Switches
from jarex.engine.gp.training import TrainingData
from jarex.engine.space.coordinates import Space

problems = given(
    seed=st.integers(0, 10**6),
    numeric=st.integers(1, 3),
    levels=st.sampled_from([0, 3]),
    runs=st.integers(6, 24),
)
quick = settings(derandomize=True, max_examples=12, deadline=None)


class Problem:
    """One GP with every term, and a category first if it has one. The covariance is written out afresh."""

    def __init__(self, seed, numeric, levels, runs):
        self.generator = torch.Generator().manual_seed(seed)
        self.numeric, self.levels = numeric, levels
        category = [{"name": "kind", "type": "categorical", "values": list("pqr")}] * bool(levels)
        space = Space.of(empty({"min": 0}, category + unit_parameters("abc"[:numeric])).specification)
        self.x, u = self.points(runs), torch.rand(1, runs, dtype=torch.float64, generator=self.generator)
        self.z = ((u - u.mean()) / u.std(correction=0))[0]
        zeros, yes = torch.zeros_like(u), torch.ones(1, 1, dtype=torch.bool)
        self.data = TrainingData(
            *(self.x[None], u, zeros, zeros == 0, zeros, zeros, zeros, zeros),
            blocks=torch.randint(3, (1, runs, 2), generator=self.generator),
            order=torch.linspace(0, 1, runs, dtype=torch.float64)[None],
            limit=u[:, :1],
            median=u[:, :1],
            level_variance=2.0 * yes.double(),
            warped=~yes,
            blocked=yes.expand(1, 2),
            drifts=yes,
            uneven=yes,
        )
        columns = Columns(space.levels)
        everything = torch.arange(len(columns))[None]
        self.model = full_model(
            space, columns, self.data, [NAMED_BLOCK] * 2, everything[:, :numeric], everything
        )
        terms = self.model.factors.shape[-1] + self.model.drift_start.shape[-1]
        self.at = Hyperparameters(
            0.6 * self.normal(1, len(self.model.layout.mean)), (self.normal(1, terms) > 0).double()
        )

    def normal(self, *shape):
        return torch.randn(*shape, dtype=torch.float64, generator=self.generator)

    def points(self, count):
        # A little outside the bounds too.
        x = 1.2 * torch.rand(count, self.numeric, dtype=torch.float64, generator=self.generator) - 0.1
        if not self.levels:
            return x
        return torch.cat([torch.randint(self.levels, (count, 1), generator=self.generator), x], -1)

    def process(self, x, row):
        values = self.model.layout.values(row)
        lengthscale, warp = values["lengthscale"].exp(), values["input_warp"]
        numbers = x[:, -self.numeric :]
        inside = numbers.clamp(0, 1)
        centred = torch.log(1 + (warp.exp() - 1) * inside) / warp + numbers - inside - 0.5
        mix = torch.eye(self.numeric, dtype=torch.float64)
        if self.numeric > 1:
            mix = mix.masked_scatter(mix == 0, values["shear"])
        local, coded = centred @ mix / lengthscale[-self.numeric :], 2 * centred
        if self.levels:
            indicators = torch.nn.functional.one_hot(x[:, 0].long(), self.levels)
            local, coded = (
                torch.cat([local, 0.5 * indicators / lengthscale[0]], -1),
                torch.cat([coded, indicators], -1),
            )
        linear, second = values["effect_scale"].exp()
        count = coded.shape[-1]
        products = [second * coded[:, i] * coded[:, j] for i in range(count) for j in range(i, count)]
        terms = torch.column_stack([linear * coded, *products]) * self.at.on[0, : count + len(products)]
        matern = gpytorch.kernels.MaternKernel(nu=2.5).double()
        matern.lengthscale = torch.tensor(1.0, dtype=torch.float64)
        return matern(local).to_dense() * values["matern_variance"].exp() + terms @ terms.T + 2

    def disturbances(self, row):
        values, runs = self.model.layout.values(row), len(self.x)
        noise = (
            values["noise"] + (self.x[:, -self.numeric :].clamp(0, 1) - 0.5) @ values["noise_slope"]
        ).exp()
        blocks = sum(
            v.exp() * (ids[:, None] == ids)
            for v, ids in zip(values["block_variance"], self.data.blocks[0].T, strict=True)
        )
        shifts = [(torch.arange(runs) >= first).double() for first in range(3, runs - 2)]
        drift = (
            0.7
            * (torch.column_stack([self.data.order[0], *shifts]) - 0.5)
            * self.at.on[0, -len(shifts) - 1 :]
        )
        return noise.diag() + blocks + drift @ drift.T

    def covariance(self, row):
        return self.process(self.x, row) + self.disturbances(row)

    def conditional(self, x, row):
        """Mean and covariance of the process at x."""
        runs, joint = len(self.x), self.process(torch.cat([self.x, x]), row)
        weights = torch.linalg.solve(self.covariance(row), joint[:runs, runs:]).T
        return weights @ self.z, joint[runs:, runs:] - weights @ joint[:runs, runs:]

    def average(self, rows):
        at = Hyperparameters(rows, self.at.on.expand(len(rows), -1))
        each, _ = posterior_of(self.model.holding_warp(self.at.rows), at, self.data)
        return Average.of(each, torch.zeros(1, dtype=torch.float64), self.x)


@quick
@problems
def test_the_likelihood_and_its_gradient(seed, numeric, levels, runs):
    problem = Problem(seed, numeric, levels, runs)
    row = problem.at.rows[0].clone().requires_grad_()
    normal = gpytorch.distributions.MultivariateNormal(
        0 * problem.z, to_linear_operator(problem.covariance(row))
    )
    # The density is that of u, of which z is a multiple.
    expected = -normal.log_prob(problem.z) + runs * math.log(problem.data.u.std(correction=0))
    found = problem.model.likelihood(problem.at, curved=False)
    assert found.loss.item() == pytest.approx(expected.item(), rel=1e-7)
    assert torch.allclose(found.gradient[0], torch.autograd.grad(expected, row)[0], rtol=1e-5, atol=1e-6)


@settings(quick, max_examples=5)
@problems
def test_the_curvature_is_the_average_information(seed, numeric, levels, runs):
    problem = Problem(seed, numeric, levels, runs)
    row = problem.at.rows[0]
    precision = torch.linalg.inv(problem.covariance(row))
    alpha = precision @ problem.z
    shifts = torch.autograd.functional.jacobian(lambda moved: problem.covariance(moved) @ alpha, row)
    found = problem.model.likelihood(problem.at, curved=True).curvature[0]
    assert torch.allclose(found, 0.5 * shifts.T @ precision @ shifts, rtol=1e-5, atol=1e-6)


@quick
@problems
def test_the_posterior_and_its_gradient(seed, numeric, levels, runs):
    problem = Problem(seed, numeric, levels, runs)
    x = problem.points(5).requires_grad_()
    mean, covariance = problem.conditional(x, problem.at.rows[0])
    gp = problem.average(problem.at.rows)
    points = gp.project(x)
    assert torch.allclose(points.mean[0], mean, atol=1e-7)
    assert torch.allclose(gp.mean(x)[0], mean, atol=1e-7)
    assert torch.allclose(gp.covariance(points, points)[0], covariance, atol=1e-7)
    totals = points.mean + points.variance, mean + covariance.diagonal()
    assert torch.allclose(*(torch.autograd.grad(total.sum(), x)[0] for total in totals), atol=1e-6)


@pytest.mark.parametrize("samples", [2, 6])
def test_an_average_has_the_moments_of_its_mixture(samples):
    problem = Problem(0, 2, 3, 12)
    x, rows = problem.points(5), 0.6 * problem.normal(samples, problem.at.rows.shape[-1])
    means, covariances = map(torch.stack, zip(*(problem.conditional(x, row) for row in rows), strict=True))
    gp = problem.average(rows)
    points = gp.project(x)
    assert torch.allclose(points.mean[0], means.mean(0))
    between = (1 + 1 / samples) * torch.cov(means.T)
    assert torch.allclose(points.spread[0] @ points.spread[0].T, between)
    if samples == 2:  # of more, only some give their covariances
        assert torch.allclose(gp.covariance(points, points)[0], covariances.mean(0) + between)


@quick
@problems
def test_leaving_two_runs_out(seed, numeric, levels, runs):
    problem = Problem(seed, numeric, levels, runs)
    covariance = problem.covariance(problem.at.rows[0]).detach()
    weights = torch.linalg.solve(covariance[2:, 2:], covariance[2:, :2]).T
    mean, variance = problem.average(problem.at.rows).each.leave_out(torch.tensor([[0, 1]]))
    assert torch.allclose(mean[0, 0], weights @ problem.z[2:], atol=1e-7)
    assert torch.allclose(
        variance[0, 0], (covariance[:2, :2] - weights @ covariance[2:, :2]).diagonal(), atol=1e-7
    )


def test_a_sweep_switches_each_term_as_a_fresh_likelihood_would():
    problem = Problem(3, 2, 0, 16)
    model, at = problem.model, problem.at
    switches, on = Switches(model), at.on.clone()
    threshold = np.random.default_rng(0).logistic(size=on.shape) - 3
    for term in range(on.shape[-1]):
        losses, priors = [], []
        for value in (0, 1):
            on[0, term] = value
            losses.append(model.likelihood(at._replace(on=on), curved=False).loss.item())
            priors.append(switches.log_prior(on).item())
        on[0, term] = float(expit(losses[0] - losses[1] + priors[1] - priors[0]) > expit(threshold[0, term]))
    assert not torch.equal(on, at.on)
    assert torch.equal(switches.sweep(at, model.likelihood(at, curved=False), threshold), on)


@pytest.mark.parametrize(("numeric", "chances"), [(2, [0.02, 0.09, 0.38]), (3, [0.05, 0.25, 0.7])])
def test_sweeps_keep_to_heredity_where_the_readings_say_nothing(numeric, chances):
    problem, rng, chains = Problem(0, numeric, 0, 6), np.random.default_rng(0), 3000
    each = torch.zeros(chains, dtype=torch.long)
    model, at = problem.model.select(each), problem.at.select(each)
    at.rows[:, model.layout.places["effect_scale"]] = -20
    switches = Switches(model)
    for _ in range(12):
        thresholds = rng.logistic(size=at.on.shape)
        at = at._replace(on=switches.sweep(at, model.likelihood(at, curved=False), thresholds))
    linear, second = at.on[:, :numeric], at.on[:, numeric : model.factors.shape[-1]]
    parents = linear[:, model.factors[0, :, numeric:]].sum(1)
    assert linear.mean().item() == pytest.approx(0.85, abs=0.015)
    assert [second[parents == count].mean().item() for count in range(3)] == pytest.approx(chances, abs=0.03)
