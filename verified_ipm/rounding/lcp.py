"""From a point near an LCP's solutions to an exact one, with as many positive entries as the point suggests."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from ..answer import Answer
from ..deadline import Deadline
from ..errors import OutOfTime
from ..problems import LCP, Certificate, Vector
from ..problems.certificate import by_name
from ..rationals import log2_size
from .lcp_faces import complementary_pairs, solution_near
from .lcp_triangular import solve_triangular


def round_lcp(
    problem: LCP, x: Sequence[Fraction], deadline: Deadline, *, support: Iterable[int] | None = None
) -> Answer | None:
    """A certified solution, or None if none was found near x in time. `support` is the caller's
    guess at the indices where the solution is positive.

    A triangular matrix with a positive diagonal has one solution, which is found whatever x is.
    """
    best: Vector | None = None
    with suppress(OutOfTime):
        best, most = solve_triangular(problem, deadline), -1
        guesses = () if best else dict.fromkeys(_supports(problem, x, support))
        for guess in guesses:
            found = solution_near(problem, x, guess, deadline)
            if found is not None and (count := complementary_pairs(problem, found)) > most:
                best, most = found, count
            if most == problem.n:
                break
    return None if best is None else solved(problem, best)


def solved(problem: LCP, x: Vector) -> Answer:
    return Answer(problem, Certificate(status="solved", x=by_name(problem.column_names, x)))


def _supports(problem: LCP, x: Sequence[Fraction], given: Iterable[int] | None) -> Iterator[frozenset[int]]:
    """Where xᵢ outweighs sᵢ: in the units that mᵢᵢ sets, as they stand, and above the widest gap in xᵢ/sᵢ."""
    if given is not None:
        yield frozenset(given)
    s = problem.slack(x)
    positive = [i for i, value in enumerate(x) if value > 0]
    yield frozenset(i for i in positive if abs(dict(problem.M.rows[i]).get(i, 1)) * x[i] > s[i])
    yield frozenset(i for i in positive if x[i] > s[i])
    sizes = {i: log2_size(x[i]) - log2_size(s[i]) for i in positive if s[i] > 0}
    if len(sizes) > 1:
        below, _ = max(pairwise(sorted(sizes.values())), key=lambda pair: pair[1] - pair[0])
        yield frozenset(i for i in positive if i not in sizes or sizes[i] > below)
