"""Rows of a table in groups, so that their small linear systems are solved together."""

from typing import NamedTuple

import numpy as np

from monobayes.monotone._data.pattern import regression_rows

_NUMBERS_A_GROUP = 2e6


class Group(NamedTuple):
    """Rows with equally many unknown cells. Those with one pattern of missing cells share a system."""

    rows: np.ndarray
    pattern: np.ndarray  # (rows,)
    example: np.ndarray  # (patterns,) a row with each pattern
    unknown: np.ndarray  # (patterns, cells) columns

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The index (rows, cells) of the unknown cells in the table."""
        return self.rows[:, None], self.unknown[self.pattern]


def groups(missing: np.ndarray, unknown: np.ndarray) -> list[Group]:
    """Group the rows that have `unknown` cells, which are some of the `missing` ones (rows, columns)."""
    counts, found = unknown.sum(axis=1), []
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        most = max(int(_NUMBERS_A_GROUP / (count * missing.shape[1])), 1)
        for rows in np.split(alike, np.arange(most, len(alike), most)):
            _, first, pattern = np.unique(missing[rows], axis=0, return_index=True, return_inverse=True)
            columns = np.nonzero(unknown[rows[first]])[1].reshape(len(first), count)
            found.append(Group(rows, pattern.ravel(), rows[first], columns))
    return found


class Gaps:
    """A table whose columns are each regressed on those before them.

    The cells after a row's last observed one say nothing about the others, so only the gaps before it are
    unknowns. The errors are linear in the gaps, which makes their most likely values a least-squares problem.
    """

    def __init__(self, table: np.ndarray) -> None:
        self.table, self.missing = table, np.isnan(table)
        self.needed = regression_rows(~self.missing)
        self.groups = groups(self.missing, self.missing & self.needed)

    def errors(self, mean: np.ndarray, whitening: np.ndarray) -> np.ndarray:
        """Return the needed errors (rows, columns), with every gap at its mean."""
        return np.where(self.missing, 0.0, self.table - mean) @ whitening.T * self.needed

    def least_squares(self, mean: np.ndarray, whitening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared Mahalanobis distance of each row's observed cells, and log |their scatter|."""
        errors = self.errors(mean, whitening)
        log_determinants = -2 * (self.needed @ np.log(whitening.diagonal()))
        for group in self.groups:
            design = whitening.T[group.unknown] * self.needed[group.example, None]
            information = design @ design.transpose(0, 2, 1)
            log_determinants[group.rows] += np.linalg.slogdet(information)[1][group.pattern]
            of_rows = design[group.pattern]
            fitted = np.linalg.inv(information)[group.pattern] @ (of_rows @ errors[group.rows, :, None])
            errors[group.rows] -= (fitted.transpose(0, 2, 1) @ of_rows)[:, 0]
        return (errors**2).sum(axis=1), log_determinants
