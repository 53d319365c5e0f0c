"""Follow the central path with long steps to a narrow enclosure."""

from dataclasses import replace
from fractions import Fraction

from ...answer import Answer
from ...deadline import Deadline
from ...errors import OutOfTime
from ...problems import Program
from .barrier import WORKING, Barrier
from .curvature import refuse_if_not_convex
from .face import Face
from .kkt import Stalled
from .start import centred, finish, prepare

GAP = 1e-30
_RELATIVE_GAP = 1e-60  # for a value so large that GAP would outrun the working precision
_REDUCTION = 300
_CENTRED = 0.5
_ATTEMPTS = 4


def solve_convex(problem: Program, deadline: Deadline) -> Answer:
    """An interval narrower than 1e-30, or else a note or a reason that says what stood in the way."""
    face = prepare(problem, deadline)
    if isinstance(face, Answer):
        return face
    for attempt in range(_ATTEMPTS):
        try:
            barrier = centred(face, deadline, attempt)
        except Stalled as stall:
            return Answer(problem, reason=f"no start was found: {stall}")
        answer, obstacle = _follow(face, barrier)
        if answer is not None:
            return (
                replace(answer, notes=[f"the interval is wider than usual: {obstacle}"])
                if obstacle
                else answer
            )
        if obstacle:
            return Answer(problem, reason=obstacle)
    return Answer(
        problem,
        reason="no y with ∇f(x) − Aᵀy ≥ 0 was found: f may be unbounded below, may never reach its "
        "infimum, or may be constant along a feasible ray",
    )


def _follow(face: Face, barrier: Barrier) -> tuple[Answer | None, str]:
    """The answer from the last centred point, and what stopped the path early, if anything did."""
    obstacle, n = "", len(barrier.x)
    with WORKING.active():
        while 2 * n * barrier.mu > GAP + _RELATIVE_GAP * abs(barrier.objective.value(barrier.x, WORKING)):
            last = barrier.x, barrier.y, barrier.mu
            try:
                barrier.centre(barrier.mu / _REDUCTION, _CENTRED)
            except (Stalled, OutOfTime) as stop:
                obstacle = str(stop)
                barrier.x, barrier.y, barrier.mu = last
                break
    try:
        x, y = barrier.exact_point(Fraction(3, 4))
    except Stalled as stall:
        return None, obstacle or str(stall)
    refuse_if_not_convex(barrier.problem, x)
    return finish(face, x, y), obstacle
