"""`convex-pd`: μ ← (1 − θ)μ, then a full Newton step."""

from ..arithmetic import Scalar, constant
from ..iterates import Iteration, Point, Step
from ..newton import NewtonSystem
from .step_rule import StepRule

_UNDAMPED_CUT = 4  # if a θ this many times shorter is not enough, the step itself is too long


def primal_dual(system: NewtonSystem, point: Point, rule: StepRule) -> Iteration:
    def aimed(theta: Scalar) -> Point:
        return point.with_mu((1 - theta) * point.mu)

    theta = rule.theta(aimed)

    def newton_step(cut: int) -> Step:
        start = aimed(theta / cut)
        length = None if cut <= _UNDAMPED_CUT else constant(_UNDAMPED_CUT, like=theta) / cut
        return Step(system.direction(start, start.p), length)

    step, reached, cut = rule.safe_step(system, newton_step)
    return Iteration(point, step, None, theta / cut, reached, reached)
