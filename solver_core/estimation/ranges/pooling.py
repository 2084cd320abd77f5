"""Empirical Bayes over a range: coefficients of one kind scatter around a mean, and both are estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver_core.estimation.panel import Floats, Indices
from solver_core.estimation.ranges.regression import Normal

_ROUNDS = 8
_USUAL_SCATTER = 0.35  # of a mean, until the products show their own
_CLEAR = 3.0  # standard deviations, for scatter around a mean that the history does not show


@dataclass(frozen=True)
class Prior:
    """What is believed of one kind of coefficient, before the history is seen."""

    mean: float = 0.0
    doubt: float = 0.0  # the standard deviation of that mean
    scatter: float = 0.0  # of single coefficients around it, beside what grows with it
    least_z: float | None = None  # with it, the mean is 0 unless it is so many standard errors above


@dataclass(frozen=True)
class Block:
    """One product's coefficients."""

    normal: Normal
    kinds: Sequence[str]  # each coefficient's, as the priors name them


class Pooling:
    """Posterior means. An optimiser that picks the best of those is not flattered by its luck, as it is by estimates
    that stand alone (Smith and Winkler, "The optimizer's curse", 2006).
    """

    def __init__(self, blocks: Sequence[Block], priors: Mapping[str, Prior]) -> None:
        self._names, self._priors = list(priors), list(priors.values())
        self._blocks = blocks
        self._kinds: list[Indices] = [np.array([self._names.index(each) for each in own.kinds]) for own in blocks]
        self._means: Floats = np.array([prior.mean for prior in self._priors])
        self._variances: Floats = self._usual_variances() + 0.01**2
        self._dropped = np.zeros(len(priors), dtype=np.bool_)
        self._marginals: list[Normal] = self._integrated(blocks)
        for _ in range(_ROUNDS):
            self._fit_means()
            self._fit_variances()
            self._marginals = self._integrated(blocks)
        self._shrink_means()

    def evidence(self, blocks: Sequence[Block]) -> float:
        """The marginal log-likelihood of other columns for the same coefficients, at these variances."""
        total, marginals = 0.0, self._integrated(blocks)
        for block, own, kinds in zip(blocks, marginals, self._kinds, strict=True):
            spread = np.eye(len(kinds)) + block.normal.information * self._variances[kinds]
            total += block.normal.score @ (self._variances[kinds] * own.score) - np.linalg.slogdet(spread)[1]
        information, score = self._of_means(marginals)
        return float(total + score @ np.linalg.solve(information, score) - np.linalg.slogdet(information)[1]) / 2

    def coefficients(self, block: int) -> Floats:
        kinds = self._kinds[block]
        return self._means[kinds] + self._variances[kinds] * self._pull(block)

    def covariance(self, block: int) -> Floats:
        kinds, information = self._kinds[block], self._marginals[block].information
        kept = np.eye(len(kinds)) - self._variances[kinds, None] * information
        covariance: Floats = kept * self._variances[kinds] + kept @ self._covariance[np.ix_(kinds, kinds)] @ kept.T
        return covariance

    def mean(self, kind: str) -> tuple[float, float]:
        """With its standard error."""
        at = self._names.index(kind)
        return float(self._means[at]), float(np.sqrt(self._covariance[at, at]))

    def _integrated(self, blocks: Sequence[Block]) -> list[Normal]:
        """What each block says about the means, once its own deviations are integrated out."""
        marginals = []
        for block, kinds in zip(blocks, self._kinds, strict=True):
            information, score = block.normal.information, block.normal.score
            spread = np.eye(len(kinds)) + information * self._variances[kinds]
            solved = np.asarray(np.linalg.solve(spread, np.column_stack([information, score])), dtype=np.float64)
            marginals.append(Normal(solved[:, :-1], solved[:, -1]))
        return marginals

    def _of_means(self, marginals: Sequence[Normal]) -> tuple[Floats, Floats]:
        precisions = np.array([max(prior.doubt, 1e-6) ** -2 for prior in self._priors])
        information, score = np.diag(precisions), precisions * [prior.mean for prior in self._priors]
        for own, kinds in zip(marginals, self._kinds, strict=True):
            summing = np.eye(len(score))[kinds]
            information += summing.T @ own.information @ summing
            score += summing.T @ own.score
        return information, score

    def _fit_means(self) -> None:
        """Those that the history does not show are dropped, the least likely first."""
        information, score = self._of_means(self._marginals)
        needed = np.array([-np.inf if prior.least_z is None else prior.least_z for prior in self._priors])
        self._covariance, self._dropped[:] = np.linalg.inv(information), False
        while True:
            kept = np.flatnonzero(~self._dropped)
            covariance = np.linalg.inv(information[np.ix_(kept, kept)])
            self._means[:] = 0.0
            self._means[kept] = covariance @ score[kept]
            lacking = needed[kept] - self._means[kept] / np.sqrt(np.diag(covariance))
            if lacking.max() <= 0:
                return
            self._dropped[kept[lacking.argmax()]] = True

    def _fit_variances(self) -> None:
        count = len(self._names)
        seen, due, told = np.zeros(count), np.zeros(count), np.zeros(count)
        for block, (own, kinds) in enumerate(zip(self._marginals, self._kinds, strict=True)):
            shared = own.information @ self._covariance[np.ix_(kinds, kinds)] @ own.information
            free = (np.diag(own.information) - np.diag(shared)).clip(min=0)
            seen += np.bincount(kinds, self._pull(block) ** 2, count)
            due += np.bincount(kinds, free, count)
            told += np.bincount(kinds, free**2, count)
        # MacKay's fixed point, in which the usual scatter counts as one more product.
        self._variances = (self._variances**2 * seen + self._usual_variances()) / (self._variances * due + 1)
        self._scatter_is_clear = self._variances * np.sqrt(told / 2) > _CLEAR / 2

    def _shrink_means(self) -> None:
        self._variances[self._dropped & ~self._scatter_is_clear] = 0.0
        self._marginals = self._integrated(self._blocks)
        self._fit_means()
        tested = np.array([prior.least_z is not None for prior in self._priors]) & ~self._dropped
        squares = self._means[tested] ** 2
        self._means[tested] *= squares / (squares + np.diag(self._covariance)[tested])

    def _usual_variances(self) -> Floats:
        scatters: Floats = np.array([prior.scatter for prior in self._priors])
        return scatters**2 + (_USUAL_SCATTER * self._means) ** 2

    def _pull(self, block: int) -> Floats:
        own = self._marginals[block]
        return own.score - own.information @ self._means[self._kinds[block]]
