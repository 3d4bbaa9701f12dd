"""Translating between a block's variables in a PyMC point and the kernels' state."""

from dataclasses import replace

import numpy as np

from monobayes.models._blocks import Block
from monobayes.models._errors import Normal
from monobayes.models._kernels import chain
from monobayes.models._kernels.layout import Bools, Floats, Ints, Regression, new_trace, new_work
from monobayes.models._points import Point
from monobayes.models._priors import ScaleFamily, Scales
from monobayes.models._priors.base import GIVEN
from monobayes.models._problem import new_regression
from monobayes.models._spec import PooledSigma, new_spec

from .graphs import Density, Dependence, PointFunction, value_name

# The rows' precisions and the block's unit carry all the units, so the kernels' sigma is one.
_KNOWN_SIGMA = PooledSigma(sigma_location=0.0, sigma_scale=0.0, sigma_dof=1.0, candidate_unit=1.0)


class BlockState:
    """Reads and writes one block. If the kernels cannot draw its prior's scales, they take τ as given."""

    def __init__(self, block: Block) -> None:
        model = block.model
        self.columns, self.size_prior = block.columns, block.size_prior
        self.in_family = (
            block.prior._in_family
            and block.has_its_prior()
            and Dependence(model, block.scales, held=[block.beta]).terms() == block.scales
        )
        self.prior = block.prior if self.in_family else GIVEN
        scales, hyperpriors = (block.scales, block.hyperpriors) if self.in_family else ([], {})
        self.claimed = block.latents + scales
        self.z = value_name(model, block.z)
        self.included = value_name(model, block.included) if block.size_prior else None
        self._scales = {scale.name.removeprefix(block.prefix): value_name(model, scale) for scale in scales}
        self._hyperpriors = list(hyperpriors)
        outputs = Density(model).values([block.unit, block.tau, *hyperpriors.values()])
        self._read = PointFunction(model, outputs)

    def spread(self, point: Point) -> Floats:
        """Return β/z for each column, were it included."""
        unit, tau, *_ = self._read(point)
        return unit * tau

    def members(self, point: Point) -> Bools:
        return point[self.included] == 1 if self.included else np.ones(self.columns, dtype=bool)

    def beta(self, point: Point) -> Floats:
        return np.where(self.members(point), self.spread(point) * point[self.z], 0.0)

    def with_latents(self, point: Point, z: Floats, members: Bools) -> Point:
        indicators = {self.included: members.astype(np.int64)} if self.included else {}
        return point | {self.z: z.copy()} | indicators

    def scales(self, point: Point) -> Scales:
        logs = {name: point[key] for name, key in self._scales.items()}
        return self.prior._from_logs(logs) if self.in_family else Scales(0.0, 0.0, 0.0)

    def with_scales(self, point: Point, scales: Scales) -> Point:
        logs = self.prior._to_logs(scales)
        return point | {key: np.array(logs[name]) for name, key in self._scales.items()}

    def constants(self, point: Point) -> tuple[Floats, ScaleFamily]:
        """Return what multiplies the kernels' own scales, and the prior's constants."""
        unit, tau, *values = self._read(point)
        prior = replace(self.prior, **dict(zip(self._hyperpriors, map(float, values), strict=True)))
        return unit if self.in_family else unit * tau, prior._family()


class BlockRegression:
    """A block as a regression of the kernels, with σ = 1 and `forced` coefficients that have flat priors."""

    def __init__(self, state: BlockState, *, rows: int, forced: int) -> None:
        self.state, self.forced = state, forced
        forced_sd = np.full(forced, np.inf)
        spec = new_spec(
            weights=np.ones(rows),
            forced_sd=forced_sd,
            candidates=state.columns,
            prior=state.prior,
            size_prior=state.size_prior,
            errors=Normal(),
            sigma2_prior=(0.0, 0.0),
            pooled=_KNOWN_SIGMA,
        )
        if state.size_prior:  # single-site jumps hold the intercept, so they stall on uncentred columns
            spec["jumps"], spec["site_jumps"], spec["shortlist_share"] = 2 * state.columns + 2, 0, 0.0
        no_shortlist: Ints = np.zeros(0, dtype=np.int64)
        series = np.zeros((spec["target"] + 1, rows))
        self.reg: Regression = new_regression(spec, series, forced_sd, np.zeros((0, 0)), no_shortlist)
        self.work = new_work(np.array([spec]))

    def run(self, point: Point, sweeps: list[int], rng: np.random.Generator) -> tuple[Point, Floats]:
        """Make a sweep of each of these parts. Return the new point, and the forced coefficients' changes."""
        state, reg, forced = self.state, self.reg, self.forced
        reg.scale[forced:-1], family = state.constants(point)
        for field, value in family._asdict().items():
            reg.spec[field] = value
        trace, members = new_trace(1, reg.spec["target"]), state.members(point)
        if (size := members.sum()) > (largest := reg.spec["slots"] - forced):
            raise ValueError(f"The point includes {size} columns, but a model holds at most {largest}.")
        now = trace.scalars[-1]
        now["sigma2"] = 1.0
        now["log_global"], now["gamma"], trace.log_local[-1, forced:] = state.scales(point)
        trace.included[-1, :forced], trace.included[-1, forced:] = True, members
        trace.z[-1, forced:] = point[state.z]

        for parts in sweeps:
            chain.run(reg, self.work, trace, 0, 1, parts, rng)

        point = state.with_latents(point, trace.z[-1, forced:], trace.included[-1, forced:])
        scales = Scales(now["log_global"], now["gamma"], trace.log_local[-1, forced:])
        return state.with_scales(point, scales), trace.beta[-1, :forced]
