"""Exact points on the faces of an LCP, where some xᵢ and some sᵢ are held at 0."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_mat

from ..deadline import Deadline
from ..problems import LCP, Vector
from ..rationals import round_down

_MAX_TIGHTENINGS, _MAX_EXCHANGES = 30, 4
_SHORT_BITS = 8


@dataclass(frozen=True)
class _Face:
    """Only the `free` xᵢ may differ from 0, and the `tight` sᵢ are 0. Every free index is tight."""

    free: frozenset[int]
    tight: frozenset[int]

    def tightened(self, negative_x: set[int], negative_s: set[int]) -> "_Face":
        """Right where the offenders have xᵢ = sᵢ = 0 in every solution."""
        return _Face(self.free - negative_x, self.tight | negative_s)

    def exchanged(self, negative_x: set[int], negative_s: set[int]) -> "_Face":
        """Right where the offenders were put on the wrong side."""
        return _Face(self.free - negative_x | negative_s, self.tight - negative_x | negative_s)


def complementary_pairs(problem: LCP, x: Vector) -> int:
    """How many indices of a solution have xᵢ + sᵢ > 0."""
    return sum(bool(value or slack) for value, slack in zip(x, problem.slack(x), strict=True))


def solution_near(
    problem: LCP, x: Sequence[Fraction], support: frozenset[int], deadline: Deadline
) -> Vector | None:
    """Move x on to the face of `support`, and mend the face until nothing is negative."""
    start = _Face(support, support)
    first = _point_on(problem, start, x, deadline)
    repairs: list[tuple[Callable[[_Face, set[int], set[int]], _Face], int]]
    repairs = [(_Face.tightened, _MAX_TIGHTENINGS), (_Face.exchanged, _MAX_EXCHANGES)]
    for repair, rounds in repairs:
        face, point = start, first
        for remaining in range(rounds, -1, -1):
            if point is None:
                break
            negative_x, negative_s = _negative(point), _negative(problem.slack(point))
            if not negative_x and not negative_s:
                return _shortened(problem, face, point, x, deadline)
            face = repair(face, negative_x, negative_s)
            point = _point_on(problem, face, x, deadline) if remaining else None
    return None


def _negative(values: Vector) -> set[int]:
    return {i for i, value in enumerate(values) if value < 0}


def _shortened(
    problem: LCP, face: _Face, solution: Vector, x: Sequence[Fraction], deadline: Deadline
) -> Vector:
    """Where the face left entries of x as they were, short numbers usually serve as well."""
    short = [round_down(value, _SHORT_BITS) for value in solution]
    if all(solution[i] != x[i] or solution[i] == short[i] for i in face.free):
        return solution
    point = _point_on(problem, face, short, deadline)
    if point is None or _negative(point) or _negative(problem.slack(point)):
        return solution
    return max(point, solution, key=lambda candidate: complementary_pairs(problem, candidate))


def _point_on(problem: LCP, face: _Face, x: Sequence[Fraction], deadline: Deadline) -> Vector | None:
    """A solution of the face's equations, with x's values for the unknowns that they leave open."""
    deadline.check()
    point = [value if i in face.free else Fraction(0) for i, value in enumerate(x)]
    slack, columns, rows = problem.slack(point), sorted(face.free), sorted(face.tight)
    place = {j: k for k, j in enumerate(columns)}
    table = fmpq_mat(len(rows), len(columns) + 1)
    for k, i in enumerate(rows):
        for j, a in problem.M.rows[i]:
            if j in place:
                table[k, place[j]] = fmpq(a.numerator, a.denominator)
        table[k, len(columns)] = fmpq(slack[i].numerator, slack[i].denominator)
    reduced, rank = table.rref()
    lead = 0
    for k in range(rank):
        while not reduced[k, lead]:
            lead += 1
        if lead == len(columns):
            return None
        change = reduced[k, len(columns)]
        point[columns[lead]] -= Fraction(int(change.p), int(change.q))
    return tuple(point)
