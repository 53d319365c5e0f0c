"""The fastest route to an LCP's certified answer. Every method here proposes; the checker decides."""

from fractions import Fraction

from ...answer import Answer
from ...arithmetic import Arithmetic, Float64, Mp
from ...deadline import Deadline
from ...errors import OutOfTime
from ...problems import LCP, Certificate
from ...rounding.lcp import round_lcp, solved
from ...rounding.lcp_faces import complementary_pairs
from ...rounding.lcp_triangular import solve_triangular
from .branching import branch, feasible_point
from .interior import interior_points
from .lemke import exact_lemke
from .local_search import searched_points
from .scaling import Scaled, equilibrate

MAX_SEARCH_ORDER, MAX_PIVOTING_ORDER, MAX_BRANCHING_ORDER = 1000, 200, 100
MAX_PRECISE_NONZEROS = 100_000
# An infeasible method needs a start that is larger than the solution: each try enlarges it.
_PRECISE_TRIES = ((Mp(192), 2**30), (Mp(768), 2**150))

__all__ = ["solve_lcp"]


def solve_lcp(problem: LCP, deadline: Deadline) -> Answer:
    """A certified solution, certified infeasibility, or "unknown" with the reason."""
    search = _Search(problem, deadline)
    try:
        with Float64().active():
            return search.run()
    except OutOfTime as error:
        return search.unknown(str(error))


class _Search:
    def __init__(self, problem: LCP, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.findings: list[str] = []
        self.witness: dict[str, Fraction] | None = None

    def unknown(self, reason: str) -> Answer:
        return Answer(self.problem, reason="; ".join([reason, *self.findings]), witness=self.witness)

    def run(self) -> Answer:
        problem = self.problem
        zero = (Fraction(0),) * problem.n
        if x := (zero if min(problem.q) > 0 else solve_triangular(problem, self.deadline)):
            return solved(problem, x)
        alike = equilibrate(problem, alike=True)
        if answer := self._interior(alike, Float64(), 1):
            return answer
        apart = equilibrate(problem, alike=False)
        answer = (
            self._interior(apart, Float64(), 1)
            or self._interior(alike, Float64(), 2**14)
            or self._infeasible()
        )
        if answer:
            return answer
        if not self._finds_defect() and problem.M.nonzeros <= MAX_PRECISE_NONZEROS:
            for arithmetic, size in _PRECISE_TRIES:
                if answer := self._interior(alike, arithmetic, size):
                    return answer
        if min(problem.q) == 0:
            return solved(problem, zero)
        return self._local(apart) or self._exact()

    def _interior(self, scaled: Scaled, arithmetic: Arithmetic, size: int) -> Answer | None:
        """A solution that is not strictly complementary is held until a later iterate has been tried."""
        best, most = None, -1
        try:
            with arithmetic.active():
                for x, support in interior_points(scaled.problem, arithmetic, size, self.deadline):
                    answer = round_lcp(self.problem, scaled.restore(x), self.deadline, support=support)
                    if (
                        answer
                        and (count := complementary_pairs(self.problem, tuple(answer.x.values()))) > most
                    ):
                        best, most = answer, count
                    if most == self.problem.n:
                        break
        except OutOfTime:
            if best is None:
                raise
        return best

    def _infeasible(self) -> Answer | None:
        relaxed = feasible_point(self.problem, self.deadline)
        if relaxed.certificate is None:
            self.findings.append(f"whether x ≥ 0 and Mx + q ≥ 0 can hold is open ({relaxed.reason})")
        elif relaxed.status == "infeasible":
            certificate = Certificate(status="infeasible", y=relaxed.certificate.y)
            return Answer(self.problem, certificate, notes=relaxed.notes)
        else:
            self.findings.append("x ≥ 0 and Mx + q ≥ 0 can hold")
        return None

    def _finds_defect(self) -> bool:
        from ...sufficiency import find_defect  # slow to load, and seldom needed

        defect = find_defect(self.problem.M, Deadline(max(self.deadline.remaining, 0) / 4))
        if defect is not None:
            self.findings.append(str(defect))
            self.witness = dict(zip(self.problem.column_names, defect.y, strict=True))
        return defect is not None

    def _local(self, scaled: Scaled) -> Answer | None:
        points = searched_points(scaled.problem, self.deadline) if self.problem.n <= MAX_SEARCH_ORDER else ()
        return next(
            filter(None, (round_lcp(self.problem, scaled.restore(x), self.deadline) for x in points)), None
        )

    def _exact(self) -> Answer:
        problem, n = self.problem, self.problem.n
        if n > MAX_PIVOTING_ORDER:
            return self.unknown(
                f"no solution was found, and exact pivoting is limited to order {MAX_PIVOTING_ORDER}"
            )
        x, complete = exact_lemke(problem, max(5 * n, 2_000_000 // n**2), self.deadline), False
        if x is None and n <= MAX_BRANCHING_ORDER:
            x, complete = branch(problem, 10_000 // n, self.deadline)
        if x is not None:
            return solved(problem, x)
        if complete:
            return self.unknown("a search of every face found no solution, which no certificate can state")
        return self.unknown("no solution was found")
