"""Certificates of linear and quadratic programs.

A row's activity and a variable are treated alike: each is a quantity between two bounds, with a
multiplier. A positive multiplier leans on the lower bound and a negative one on the upper.
"""

from collections.abc import Iterator
from fractions import Fraction

from ..errors import CertificateRejected
from ..problems import Bound, Program, Vector, dot
from ..rationals import brief_text, quoted
from .convexity import negative_curvature


def check_optimal(problem: Program, x: Vector, y: Vector, objective: Fraction | None) -> None:
    """Feasibility, the KKT conditions and convexity."""
    values = check_feasible(problem, x)
    curvature = problem.Q.dot(x) if problem.Q is not None else (Fraction(0),) * len(x)
    pulls = problem.A.transposed.dot(y)
    reduced = tuple(c + q - pull for c, q, pull in zip(problem.c, curvature, pulls, strict=True))
    for (label, low, high), value, multiplier in zip(_limits(problem), values, reduced + y, strict=True):
        leans_on_lower = (multiplier > 0) != problem.maximise
        if multiplier and value != (low if leans_on_lower else high):
            raise CertificateRejected(
                f"{label} has the multiplier {brief_text(multiplier)}, "
                f"but is not at its {'lower' if leans_on_lower else 'upper'} bound"
            )
    true_objective = problem.constant + dot(problem.c, x) + dot(curvature, x) / 2
    if objective != true_objective:
        claimed = "missing" if objective is None else f"given as {brief_text(objective)}"
        raise CertificateRejected(f"the objective is {claimed}, but x gives {brief_text(true_objective)}")
    if problem.Q is not None and negative_curvature(problem.Q, -1 if problem.maximise else 1) is not None:
        raise CertificateRejected("the problem is not convex, so the KKT conditions prove no optimum")


def check_infeasible(problem: Program, y: Vector) -> None:
    """yᵀ(Ax) − (Aᵀy)ᵀx is 0 for every x, yet the bounds would force it to be positive."""
    if any(low is not None and high is not None and low > high for _, low, high in _limits(problem)):
        return
    if infeasibility_margin(problem, y) <= 0:
        raise CertificateRejected("the rows, combined with the multipliers y, give no contradiction")


def infeasibility_margin(problem: Program, y: Vector) -> Fraction:
    multipliers = tuple(-pull for pull in problem.A.transposed.dot(y)) + y
    bounds = []
    for (label, low, high), multiplier in zip(_limits(problem), multipliers, strict=True):
        bound = Fraction(0) if not multiplier else low if multiplier > 0 else high
        if bound is None:
            raise CertificateRejected(f"the multipliers lean on a bound that {label} does not have")
        bounds.append(bound)
    return dot(multipliers, bounds)


def check_unbounded(problem: Program, x: Vector, ray: Vector) -> None:
    """x + t·ray is feasible for every t ≥ 0, and the objective improves linearly along it."""
    check_feasible(problem, x)
    for (label, low, high), rate in zip(_limits(problem), ray + problem.A.dot(ray), strict=True):
        if (rate < 0 and low is not None) or (rate > 0 and high is not None):
            raise CertificateRejected(f"the ray runs into a bound of {label}")
    if problem.Q is not None and any(problem.Q.dot(ray)):
        raise CertificateRejected("the objective is curved along the ray: Q·ray is not 0")
    if dot(problem.c, ray) * (-1 if problem.maximise else 1) >= 0:
        raise CertificateRejected("the objective does not improve along the ray")


def check_feasible(problem: Program, x: Vector) -> Vector:
    """Returns x followed by Ax."""
    values = x + problem.A.dot(x)
    for (label, low, high), value in zip(_limits(problem), values, strict=True):
        if low is not None and value < low:
            raise CertificateRejected(f"{label} is below its lower bound by {brief_text(low - value)}")
        if high is not None and value > high:
            raise CertificateRejected(f"{label} is above its upper bound by {brief_text(value - high)}")
    return values


def _limits(problem: Program) -> Iterator[tuple[str, Bound, Bound]]:
    for name, low, high in zip(problem.column_names, problem.lower, problem.upper, strict=True):
        yield f"variable {quoted(name)}", low, high
    for name, low, high in zip(problem.row_names, problem.row_lower, problem.row_upper, strict=True):
        yield f"row {quoted(name)}", low, high
