"""The scaled form that the method iterates on, in float64 or in longer numbers.

Minimise cᵀv + ½vᵀQv subject to Bv = b and sign·(v[index] − bound) ≥ 0. v holds the variables that are not
fixed, then a slack for each inequality row. Rows with no bound are left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq
from scipy.sparse import csr_array

from ..rounding.model import Line, Model, multiply
from ..rounding.scaling import equilibrate

_ZERO = mpq(0)
_FLOAT_RANGE = 150  # log₂ of the largest scaled number that leaves float64 room to work


class LongMatrix:
    """A sparse matrix of `mpfr` numbers, which SciPy cannot hold."""

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, data: np.ndarray, shape: tuple[int, int]
    ) -> None:
        self.rows, self.columns, self.data, self.shape = rows, columns, data, shape

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        product = np.full(self.shape[0], mpfr(0), dtype=object)
        np.add.at(product, self.rows, self.data * vector[self.columns])
        return product


@dataclass(frozen=True)
class Data:
    B: Any
    Bt: Any
    Q: Any
    b: np.ndarray
    c: np.ndarray
    bound: np.ndarray


@dataclass(frozen=True)
class _Numbers:
    """Exact numbers of any size, each to be multiplied by a power of two. Shared ones are converted once."""

    distinct: list[Any]
    places: np.ndarray
    mantissas: np.ndarray
    exponents: np.ndarray
    shifts: np.ndarray | int = 0

    @staticmethod
    def of(values: list[Any]) -> "_Numbers":
        identities = np.fromiter(map(id, values), np.uint64, len(values))
        _, firsts, places = np.unique(identities, return_index=True, return_inverse=True)
        distinct = [values[k] for k in firsts.tolist()]
        sizes = [value.numerator.bit_length() - value.denominator.bit_length() for value in distinct]
        exponents = [size if abs(size) > 900 else 0 for size in sizes]
        mantissas = [float(v / mpq(2) ** e if e else v) for v, e in zip(distinct, exponents, strict=True)]
        return _Numbers(distinct, places, np.array(mantissas)[places], np.array(exponents, np.int64)[places])

    def shifted(self, shifts: np.ndarray | int) -> "_Numbers":
        return replace(self, shifts=self.shifts + shifts)

    def logs(self) -> np.ndarray:
        """Of those that are not 0."""
        nonzero = self.mantissas != 0
        return np.log2(np.abs(self.mantissas[nonzero])) + (self.exponents + self.shifts)[nonzero]

    def floats(self) -> np.ndarray:
        return np.ldexp(self.mantissas, self.exponents + self.shifts)

    def longs(self) -> np.ndarray:
        return np.array(list(map(mpfr, self.distinct)), dtype=object)[self.places] * _powers(self.shifts)


class Form:
    def __init__(self, model: Model) -> None:
        self.model = model
        n, lower, upper, fixed = model.n, model.lower, model.upper, model.fixed
        self.kept_rows = [i for i in range(model.m) if lower[n + i] is not None or upper[n + i] is not None]
        self.kept_columns = [j for j in range(n) if not fixed[j]]
        slack_rows = [k for k, i in enumerate(self.kept_rows) if not fixed[n + i]]
        self.quantities = self.kept_columns + [n + self.kept_rows[k] for k in slack_rows]
        self.shape = m, width = len(self.kept_rows), len(self.quantities)
        place = np.full(n, -1)
        place[self.kept_columns] = np.arange(len(self.kept_columns))

        rows = [model.rows[i] for i in self.kept_rows]
        curvature = [model.Q[j] for j in self.kept_columns] if model.Q is not None else []
        b = [lower[n + i] if fixed[n + i] else _ZERO for i in self.kept_rows]
        c = [model.c[j] for j in self.kept_columns] + [_ZERO] * len(slack_rows)
        if any(held := [lower[j] if fixed[j] else 0 for j in range(n)]):
            b = [value - multiply(row, held) for value, row in zip(b, rows, strict=True)]
            for k, row in enumerate(curvature):
                c[k] += multiply(row, held)
        with_lower = [k for k, q in enumerate(self.quantities) if lower[q] is not None]
        with_upper = [k for k, q in enumerate(self.quantities) if upper[q] is not None]
        self.index = np.array(with_lower + with_upper, dtype=np.int64)
        self.sign = np.repeat([1, -1], [len(with_lower), len(with_upper)])
        bound = [lower[self.quantities[k]] for k in with_lower] + [
            upper[self.quantities[k]] for k in with_upper
        ]

        i, j, entries = _triplets(rows, place)
        self._qi, self._qj, bends = _triplets(curvature, place)
        row_shift, column_shift = equilibrate(i, j, entries.logs(), (m, len(self.kept_columns)))
        shift = np.concatenate([column_shift, -row_shift[slack_rows]])
        self._i = np.concatenate([i, slack_rows]).astype(np.int64)
        self._j = np.concatenate([j, np.arange(len(self.kept_columns), width)])
        self._entries = entries.shifted(row_shift[i] + shift[j])

        sides, bounds = _Numbers.of(b).shifted(row_shift), _Numbers.of(bound).shifted(-shift[self.index])
        primal = _typical(np.concatenate([sides.logs(), bounds.logs()]))
        costs, bends = (
            _Numbers.of(c).shifted(shift),
            bends.shifted(shift[self._qi] + shift[self._qj] + primal),
        )
        dual = _typical(np.concatenate([costs.logs(), bends.logs()]))
        self._b, self._bound = sides.shifted(-primal), bounds.shifted(-primal)
        self._c, self._bends = costs.shifted(-dual), bends.shifted(-dual)
        self._x_shift, self._y_shift = column_shift + primal, row_shift + dual

    @property
    def spread(self) -> float:
        """The largest |log₂| of a scaled number."""
        parts = (self._entries, self._bends, self._b, self._c, self._bound)
        return max(float(np.abs(part.logs()).max(initial=0)) for part in parts)

    @property
    def fits_floats(self) -> bool:
        parts = (self._bends, self._b, self._c, self._bound)
        return all(part.logs().max(initial=0) < _FLOAT_RANGE for part in parts)

    @cached_property
    def floats(self) -> Data:
        entries = np.concatenate(
            [self._entries.floats(), np.full(len(self._i) - len(self._entries.places), -1.0)]
        )
        B = csr_array((entries, (self._i, self._j)), shape=self.shape)
        Q = csr_array((self._bends.floats(), (self._qi, self._qj)), shape=(self.shape[1],) * 2)
        return Data(
            B, B.T.tocsr(), Q if Q.nnz else None, self._b.floats(), self._c.floats(), self._bound.floats()
        )

    def longs(self) -> Data:
        """In the precision of the current gmpy2 context."""
        slacks = np.full(len(self._i) - len(self._entries.places), mpfr(-1), dtype=object)
        entries = np.concatenate([self._entries.longs(), slacks])
        B, Bt = (
            LongMatrix(self._i, self._j, entries, self.shape),
            LongMatrix(self._j, self._i, entries, self.shape[::-1]),
        )
        Q = (
            LongMatrix(self._qi, self._qj, self._bends.longs(), (self.shape[1],) * 2)
            if len(self._qi)
            else None
        )
        return Data(B, Bt, Q, self._b.longs(), self._c.longs(), self._bound.longs())

    def unscale(self, v: np.ndarray, y: np.ndarray) -> tuple[list[Any], list[Any]]:
        """The model's x and y, with 0 for what is fixed or left out."""
        x, prices = np.zeros(self.model.n, dtype=object), np.zeros(self.model.m, dtype=object)
        x[self.kept_columns] = v[: len(self.kept_columns)] * _powers(self._x_shift)
        prices[self.kept_rows] = y * _powers(self._y_shift)
        return x.tolist(), prices.tolist()


def _triplets(lines: list[Line], place: np.ndarray) -> tuple[np.ndarray, np.ndarray, _Numbers]:
    rows = np.repeat(np.arange(len(lines)), np.array([len(line) for line in lines], dtype=np.int64))
    columns = place[np.array([j for line in lines for j, _ in line], dtype=np.int64)]
    values = [value for line in lines for _, value in line]
    if not (kept := columns >= 0).all():
        rows, columns, values = rows[kept], columns[kept], [values[k] for k in np.flatnonzero(kept).tolist()]
    return rows, columns, _Numbers.of(values)


def _typical(logs: np.ndarray) -> int:
    return round(float(np.median(logs))) if len(logs) else 0


def _powers(shifts: np.ndarray | int) -> np.ndarray:
    distinct, places = np.unique(shifts, return_inverse=True)
    return np.array([mpfr(2) ** int(shift) for shift in distinct], dtype=object)[places]
