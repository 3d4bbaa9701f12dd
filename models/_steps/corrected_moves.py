"""Moves of a block that are proposed under a quadratic surrogate, and corrected by the model's own density.

They work on z = β/spread, whose prior is N(0, I). Under the surrogate the included z are normal, so a column
can be added or dropped with the others integrated out. The others then shift by their regression on it, which
keeps their place in their conditional law. What is left of the Metropolis-Hastings ratio is the change in the
surrogate's error.
"""

import math

import numpy as np

from monobayes.models._kernels.layout import Bools, Floats
from monobayes.models._points import Point

from .slices import draw_on_ellipse
from .surrogate import Surrogate

# The surrogate screens the jumps, but never by more than these log odds, in case it is wrong.
_SCREEN = math.log(50)


class CorrectedMoves:
    """One block's state for one step, during which the spreads and the rest of the point are fixed."""

    def __init__(self, surrogate: Surrogate, point: Point, spread: Floats, z: Floats, members: Bools) -> None:
        self.surrogate, self.point, self.spread = surrogate, point, spread
        self.z, self.members = np.where(members, z, 0.0), members.copy()
        self.start = surrogate.likelihood.position(point, self._beta(self.z))
        self.score = spread * surrogate.score(point, self.start)
        self.diagonal = 1 + spread**2 * surrogate.precision.diagonal()
        self.log_likelihood = self.log_likelihood_at(self.z)
        self.proposed = self.accepted = 0
        self._condition()

    def position(self, z: Floats) -> Floats:
        return self.surrogate.moved(self.start, self._beta(z))

    def log_likelihood_at(self, z: Floats) -> float:
        return self.surrogate.likelihood.log_density(self.point, self.position(z))

    def jump(self, log_priors: Floats, rng: np.random.Generator) -> None:
        """Offer each column in turn to enter or leave, by delayed acceptance (Christen and Fox, 2005)."""
        order, thresholds = rng.permutation(len(self.z)), -rng.standard_exponential(len(self.z))
        self.proposed += len(order)
        while len(order):
            log_odds, regressions, means, precisions = self._flips(log_priors)
            screened = np.clip(log_odds, -_SCREEN, _SCREEN)
            passing = np.flatnonzero((screened[order] > thresholds) & (log_odds[order] > -np.inf))
            for place in passing:
                column, z = order[place], self.z.copy()
                if self.members[column]:
                    change = -z[column]
                else:
                    change = means[column] + rng.standard_normal() / math.sqrt(precisions[column])
                z[self.active] -= regressions[:, column] * change
                z[column] = 0.0 if self.members[column] else change
                log_ratio = log_odds[column] - screened[column] + self._quadratic(self.z) - self._quadratic(z)
                if self._flip(column, z, log_ratio, rng):
                    order, thresholds = order[place + 1 :], thresholds[place + 1 :]
                    break
            else:
                return

    def jump_from_prior(self, log_priors: Floats, count: int, rng: np.random.Generator) -> None:
        """Offer some columns a z from the prior. It lets in a column whose surrogate overshoots."""
        for column in rng.integers(len(self.z), size=count):
            size, z = len(self.active), self.z.copy()
            z[column] = 0.0 if self.members[column] else rng.standard_normal()
            new_size = size - 1 if self.members[column] else size + 1
            self.proposed += 1
            self._flip(column, z, log_priors[new_size] - log_priors[size], rng)

    def rotate(self, count: int, rng: np.random.Generator) -> float:
        """Move the included z by elliptical slices about the surrogate. Return the mean of 1 − cos(angle)."""
        values, vectors = np.linalg.eigh(self.covariance)
        root, distance = vectors * np.sqrt(values.clip(0)), 0.0
        for _ in range(count):
            distance += 1 - math.cos(self._rotate(root @ rng.standard_normal(len(root)), rng))
        return distance / count

    def _rotate(self, auxiliary: Floats, rng: np.random.Generator) -> float:
        deviation, visited = self.z[self.active] - self.mean, {0.0: (self.z, self.log_likelihood)}

        def error(angle: float) -> float:
            if angle not in visited:
                z = np.zeros_like(self.z)
                z[self.active] = self.mean + deviation * math.cos(angle) + auxiliary * math.sin(angle)
                visited[angle] = z, self.log_likelihood_at(z)
            z, log_likelihood = visited[angle]
            return log_likelihood - self._quadratic(z)

        angle = draw_on_ellipse(error, rng)
        self.z, self.log_likelihood = visited[angle]
        return angle

    def _flip(self, column: int, z: Floats, log_ratio: float, rng: np.random.Generator) -> bool:
        log_likelihood = self.log_likelihood_at(z)
        if not log_ratio + log_likelihood - self.log_likelihood > -rng.standard_exponential():
            return False
        self.z, self.log_likelihood, self.members[column] = z, log_likelihood, not self.members[column]
        self.accepted += 1
        self._condition()
        return True

    def _condition(self) -> None:
        """Find the law of the included z under the surrogate."""
        self.active = active = np.flatnonzero(self.members)
        self.cross = self.spread[active, None] * self.surrogate.precision[active] * self.spread
        self.covariance = np.linalg.inv(np.eye(len(active)) + self.cross[:, active])
        self.mean = self.covariance @ self.score[active]

    def _flips(self, log_priors: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Describe each column's flip under the surrogate.

        Returns its log odds, the shift of the included z for each unit of its own, and the mean and precision
        of its own z in the model that includes it.
        """
        active, size = self.active, len(self.active)
        regressions = self.covariance @ self.cross
        precisions = np.maximum(self.diagonal - (self.cross * regressions).sum(axis=0), 1.0)
        means = (self.score - self.mean @ self.cross) / precisions
        precisions[active], means[active] = 1 / self.covariance.diagonal(), self.mean
        regressions[:, active] = -self.covariance * precisions[active]
        log_bayes_factors = (means**2 * precisions - np.log(precisions)) / 2
        log_odds = log_priors[min(size + 1, len(self.z))] + log_bayes_factors
        log_odds[active] = log_priors[size - 1] - log_bayes_factors[active]
        return log_odds - log_priors[size], regressions, means, precisions

    def _quadratic(self, z: Floats) -> float:
        used = np.flatnonzero(z)
        beta = self.spread[used] * z[used]
        rows = self.surrogate.precision if len(used) == len(z) else self.surrogate.precision[used][:, used]
        return float(self.score[used] @ z[used] - beta @ rows @ beta / 2)

    def _beta(self, z: Floats) -> Floats:
        return np.where(z == 0, 0.0, self.spread * z)
