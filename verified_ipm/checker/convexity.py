"""Decide exactly whether a symmetric matrix is positive semidefinite."""

from collections.abc import Callable
from fractions import Fraction

from ..problems import Matrix, Vector


def negative_curvature(
    symmetric: Matrix, sign: int = 1, poll: Callable[[], None] = lambda: None
) -> Vector | None:
    """A vector d with sign·dᵀQd < 0, or None if sign·Q is positive semidefinite."""
    rest = {i: {j: sign * value for j, value in row} for i, row in enumerate(symmetric.rows) if row}
    eliminated: list[tuple[int, dict[int, Fraction]]] = []
    while rest:
        poll()
        k = min(rest, key=lambda i: len(rest[i]))  # fewest entries first, to limit fill-in
        row = rest.pop(k)
        pivot = row.pop(k, Fraction(0))
        if pivot < 0:
            return _back_substitute({k: Fraction(1)}, eliminated, symmetric.shape[0])
        if not pivot and row:
            j, value = next(iter(row.items()))
            direction = {j: Fraction(1), k: -(rest[j].get(j, 0) + 1) / (2 * value)}
            return _back_substitute(direction, eliminated, symmetric.shape[0])
        ratios = {j: value / pivot for j, value in row.items()}
        eliminated.append((k, ratios))
        for i, value in row.items():
            del rest[i][k]
            for j, ratio in ratios.items():
                if j > i:
                    continue
                if updated := rest[i].get(j, 0) - value * ratio:
                    rest[i][j] = rest[j][i] = updated
                else:
                    rest[i].pop(j, None)
                    rest[j].pop(i, None)
    return None


def _back_substitute(
    direction: dict[int, Fraction], eliminated: list[tuple[int, dict[int, Fraction]]], n: int
) -> Vector:
    for k, ratios in reversed(eliminated):
        direction[k] = -sum((ratio * direction.get(j, 0) for j, ratio in ratios.items()), Fraction(0))
    return tuple(direction.get(j, Fraction(0)) for j in range(n))
