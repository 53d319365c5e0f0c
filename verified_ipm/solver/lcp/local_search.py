"""Seeded float searches for LCPs whose matrix is not sufficient, where no method is sure to work."""

from collections.abc import Iterator

import numpy as np

from ...arithmetic import Float64, Vec
from ...deadline import Deadline
from ...problems import LCP
from .lemke import float_lemke
from .operators import float_image

_STARTS, _NEWTON_STEPS = 60, 150


def searched_points(problem: LCP, deadline: Deadline) -> Iterator[Vec]:
    """Lemke's method from random covering vectors, by turns with descent from random points."""
    n, draws = problem.n, np.random.default_rng(0)
    M, q = float_image(problem.M).toarray(), Float64().vector(problem.q)
    for attempt in range(min(_STARTS, max(2, 10_000 // n))):
        spread = draws.lognormal(size=n) if attempt else np.ones(n)
        by_pivots = float_lemke(M, q, spread, 20 * n + 100, deadline)
        if by_pivots is not None and np.isfinite(by_pivots).all():
            yield by_pivots
        by_descent = _descend(M, q, spread * 10 ** draws.uniform(-2, 1), draws.uniform(0.05, 1), deadline)
        if by_descent is not None:
            yield by_descent


def _descend(M: Vec, q: Vec, x: Vec, weight: float, deadline: Deadline) -> Vec | None:
    """Levenberg–Marquardt on the Fischer–Burmeister function, with the products x₊s₊ as further
    residuals, which leaves fewer false minima (Kanzow and Petra, 2004)."""

    def residuals(x: Vec) -> Vec:
        s = M @ x + q
        return np.append(
            weight * (np.hypot(x, s) - x - s), (1 - weight) * np.maximum(x, 0) * np.maximum(s, 0)
        )

    value, damping = residuals(x), 1.0
    for _ in range(_NEWTON_STEPS):
        deadline.check()
        s = M @ x + q
        radius, both = np.hypot(x, s) + 1e-300, (1 - weight) * ((x > 0) & (s > 0))
        slopes = (weight * (x / radius - 1), weight * (s / radius - 1)), (both * s, both * x)
        jacobian = np.vstack([np.diag(in_x) + in_s[:, None] * M for in_x, in_s in slopes])
        try:
            trial = x - np.linalg.solve(jacobian.T @ jacobian + damping * np.eye(len(x)), jacobian.T @ value)
        except np.linalg.LinAlgError:
            break
        following = residuals(trial)
        if following @ following < value @ value:
            x, value, damping = trial, following, damping / 4
        else:
            damping *= 4
        if value @ value < 1e-28 or damping > 1e8:
            break
    return x if value @ value < 1e-16 else None
