"""Banded matrices with a row and a column for each day.

A row reaches back from its own day: `rows[t, lag]` is the entry in column `t - lag`. A symmetric
matrix is in LAPACK's form, transposed: `band[t, lag]` is the entry of row `t + lag` in column `t`.
"""

import numpy as np
from scipy.linalg import blas, lapack

from flatcurve.core.values import Floats


def _view(array: Floats, start: int, shape: tuple[int, ...], steps: tuple[int, ...]) -> Floats:
    """A view with steps in elements. Unlike `as_strided`, it checks bounds, in a tenth the time."""
    return np.ndarray(shape, float, array, 8 * start, [8 * step for step in steps])


def lagged(values: Floats, width: int) -> Floats:
    """A view of `values[t - lag]` as [t, lag], with zeros before the first day."""
    padded = np.concatenate([np.zeros(width - 1), values])
    return _view(padded, width - 1, (len(values), width), (1, -1))


def times(rows: Floats, vector: Floats) -> Floats:
    return np.einsum("tl,tl->t", rows, lagged(vector, rows.shape[1]))


def _columns(rows: Floats) -> Floats:
    """A view of the entry of row `t + lag` in column `t`, as [t, lag]."""
    days, width = rows.shape
    padded = np.concatenate([rows, np.zeros((width, width))])
    return _view(padded, 0, (days, width), (width, width + 1))


def transposed_times(rows: Floats, vector: Floats) -> Floats:
    return _columns(rows * vector[:, None]).sum(axis=1)


def gram(rows: Floats, width: int) -> Floats:
    """The matrix's transpose times itself, as a band of at least the rows' width."""
    days, own = rows.shape
    columns = np.zeros((days + own, 2 * own))
    columns[:days, own:] = _columns(rows)
    # Column t + lag, moved down so that its rows line up with those of column t.
    later = _view(columns, own, (days, own, own), (2 * own, 2 * own - 1, 1))
    band = np.zeros((days, width))
    band[:, :own] = np.einsum("tli,ti->tl", later, columns[:days, own:])
    return band


def dense(rows: Floats) -> Floats:
    days, width = rows.shape
    matrix = np.zeros((days, days + width))
    _view(matrix, width, rows.shape, (days + width + 1, -1))[:] = rows
    return matrix[:, width:]


class Cholesky:
    def __init__(self, band: Floats) -> None:
        self.factor, failed = lapack.dpbtrf(band.T, lower=1)
        if failed:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(self, vector: Floats) -> Floats:
        return lapack.dpbtrs(self.factor, vector, lower=1)[0]

    def half_log_determinant(self) -> float:
        return float(np.log(self.factor[0]).sum())

    def quadratic_form(self, vector: Floats) -> float:
        halves = blas.dtbmv(len(self.factor) - 1, self.factor, vector, lower=1, trans=1)
        return float(halves @ halves)

    def whiten(self, matrix: Floats) -> Floats:
        """Rows whose inner products are those of `matrix`'s rows under the inverse."""
        # LAPACK's banded solver takes one row at a time, and so twice as long as the dense one.
        width, days = self.factor.shape
        upper = np.zeros((days, days + width))
        _view(upper, 0, (days, width), (days + width + 1, 1))[:] = self.factor.T
        return blas.dtrsm(1.0, upper[:, :days].T, matrix, side=1, lower=1, trans_a=1)
