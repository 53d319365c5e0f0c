"""The usual slips, each as the step that it would produce."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from ..arithmetic import Scalar, Vec
from ..iterates import NAMED_PHIS, Direction, Point, Step
from ..methods import METHODS, StepRule
from ..methods.primal_dual import primal_dual
from ..methods.short_step import short_step
from ..newton import Equations, NewtonSystem
from ..problems import LCP, Matrix, Problem
from ..runs.options import Options, methods_for
from ..runs.parameters import theta_for
from .following import Follower, Judged
from .systems import AnchoredSystem
from .wording import brief, is_round, near, theta_text

Cause = tuple[str, str]  # in a word or two, and in a sentence
_NO_LIMIT = 2**100


@dataclass(frozen=True)
class Slip:
    """`take` and `says` have an argument for each number in `guess`, which is fitted to the line."""

    take: Callable[..., Point]
    says: Callable[..., Cause]
    guess: Sequence[float] = ()


def _plain(take: Callable[[], Point], cause: str, sentence: str) -> Slip:
    return Slip(take, lambda: (cause, sentence))


def scaled(matrix: Matrix, factor: Fraction | int) -> Matrix:
    return Matrix.from_entries(matrix.shape, ((i, j, value * factor) for i, j, value in matrix.entries()))


def miswritten(problem: Problem) -> Iterator[tuple[Problem, str, str]]:
    """The problem as a slip would leave it."""
    if isinstance(problem, LCP):
        if problem.M != problem.M.transposed:
            yield (
                replace(problem, M=problem.M.transposed),
                "transposed matrix",
                "the transposed matrix Mᵀ for M",
            )
        yield replace(problem, M=scaled(problem.M, -1)), "sign", "M with the wrong sign"
        return
    if problem.kind != "lp":
        yield replace(problem, Q=None, f=None), "missing Hessian", "no Hessian (Q), as if for an LP"
    if problem.kind == "qp" and problem.Q is not None:
        yield replace(problem, Q=scaled(problem.Q, -1)), "sign", "Q with the wrong sign"
        for factor in (Fraction(2), Fraction(1, 2)):
            yield (
                replace(problem, Q=scaled(problem.Q, factor)),
                "Hessian factor",
                f"Q off by a factor of {factor}",
            )


class Slips:
    """Those without a number to fit come first: they are less likely to fit by chance."""

    def __init__(self, follower: Follower, judged: Judged) -> None:
        self._setup, self._system, self._true = follower.setup, follower.system, judged.iteration
        self._judged, self._point = judged, follower.point(judged.before)
        # A faulty step is not cut back when it leaves the neighbourhood.
        self._rule = replace(judged.rule, tau=arb(_NO_LIMIT))

    def __iter__(self) -> Iterator[Slip]:
        yield from self._other_directions()
        yield from self._other_methods()
        yield from self._other_matrices()
        yield from self._one_step() if self._true.predictor is None else self._two_steps()
        yield from self._other_targets()

    def _run(
        self, point: Point | None = None, rule: StepRule | None = None, system: NewtonSystem | None = None
    ) -> Point:
        return self._setup.method.iterate(
            system or self._system, point or self._point, rule or self._rule
        ).reached

    def _other_directions(self) -> Iterator[Slip]:
        own = self._setup.phi
        for name, phi in NAMED_PHIS.items():
            if phi is not own:
                yield _plain(
                    lambda phi=phi: self._run(replace(self._point, phi=phi)),  # type: ignore[misc]
                    "another φ",
                    f"the step is that of another φ: --phi {name}, not {own.name}",
                )
        if self._system.mends:
            unmended = AnchoredSystem(self._setup.equations, mend=False)
            yield _plain(
                lambda: self._run(system=unmended),
                "lost feasibility",
                "s follows the linearised gradient, as the paper prints it, so dual feasibility is lost and "
                "the run ends at a wrong point; set s = ∇f(x) − Aᵀy after each step",
            )

    def _other_methods(self) -> Iterator[Slip]:
        setup = self._setup
        if swapped := {short_step: primal_dual, primal_dual: short_step}.get(setup.method.iterate):
            order = "before the step, not after" if swapped is primal_dual else "after the step, not before"
            yield _plain(
                lambda: swapped(self._system, self._point, self._rule).reached,
                "another μ update",
                f"the μ update comes {order} it",
            )

        def take(name: str) -> Point:
            method = METHODS[name]
            theta = theta_for(method, Options(), setup.n, setup.kappa or Fraction(0), [])
            rule = StepRule(theta and self._judged.arithmetic.scalar(theta), self._rule.tau, method.rate)
            return method.iterate(self._system, replace(self._point, phi=method.phi), rule).reached

        for name in methods_for(setup.iterated):
            if name in METHODS and name != setup.method.name:
                sentence = f"the step is that of another method: --method {name}"
                yield _plain(lambda name=name: take(name), "another method", sentence)  # type: ignore[misc]

    def _other_matrices(self) -> Iterator[Slip]:
        def take(problem: Problem, own_slack: bool) -> Point:
            equations = Equations(problem, None, self._setup.deadline)
            point = (
                replace(self._point, s=equations.slack(self._point.x, self._point.y)) if own_slack else None
            )
            return self._run(point, system=AnchoredSystem(equations, mend=False))

        for problem, cause, what in miswritten(self._setup.iterated):
            for own_slack in (False, True) if self._judged.reading.s is None else (False,):
                yield _plain(
                    lambda problem=problem, own=own_slack: take(problem, own),  # type: ignore[misc]
                    cause,
                    f"the Newton system has {what}",
                )

    def _moved(self, step: Step, x_factor: Scalar, s_factor: Scalar = None) -> Point:
        old, s_factor = step.direction, x_factor if s_factor is None else s_factor
        dy: Vec | None = None if old.dy is None else old.dy * s_factor
        new = Direction(old.start, old.p, old.dx * x_factor, old.ds * s_factor, dy)
        return self._system.restore(replace(step, direction=new).end)

    def _one_step(self) -> Iterator[Slip]:
        step = self._true.corrector

        def says(factor: float) -> Cause:
            if step.length is None or factor < 0 or near(factor, 0):
                return _factor_of("the Newton step", factor)
            length, blocking = factor * float(step.length), float(step.direction.blocking)
            cause = "damped step" if factor < 1 else "step length"
            sentence = f"the step is damped to the length α = {brief(length)}, not {brief(step.length)}"
            if is_round(length * max(1, blocking)):
                return cause, f"{sentence}: that is {length * max(1, blocking):.2g}·min(1, α_max)"
            if is_round(length * blocking):
                return cause, f"{sentence}: that is {length * blocking:.2g}·α_max, without the cap at 1"
            return cause, f"{sentence}, and α_max is {brief(1 / blocking) if blocking else 'infinite'}"

        yield Slip(lambda factor: self._moved(step, factor), says, [1])
        yield Slip(lambda a, b: self._moved(step, a, b), _separate_lengths, [1, 1])

    def _two_steps(self) -> Iterator[Slip]:
        corrector, predictor, start = self._true.corrector, self._true.predictor, self._point
        assert predictor is not None

        def predictor_at(point: Point) -> Step:
            return replace(predictor, direction=self._system.direction(point, -2 * point.v))

        def take(first: Scalar, second: Scalar) -> Point:
            return self._moved(predictor_at(self._moved(corrector, first)), second)

        def stale() -> Point:
            direction = replace(predictor_at(start).direction, start=predictor.start)
            return self._moved(replace(predictor, direction=direction), 1)

        def both(first: float, second: float) -> Cause:
            if near(first, 0) and self._setup.method.practical:
                return _factor_of("the corrector", first)
            (cause, one), (_, other) = _factor_of("the corrector", first), _factor_of("the predictor", second)
            return cause, f"{one}, and {other}"

        def blended(factor: Scalar) -> Point:
            end = self._true.reached
            return replace(
                end, x=start.x + (end.x - start.x) * factor, s=start.s + (end.s - start.s) * factor
            )

        yield _plain(lambda: take(0, 1), *_factor_of("the corrector", 0))
        yield _plain(
            stale, "stale predictor", "the predictor's direction is computed before the corrector step"
        )
        yield Slip(lambda factor: take(factor, 1), lambda factor: _factor_of("the corrector", factor), [1])
        yield Slip(
            lambda factor: self._moved(predictor, factor), lambda f: _factor_of("the predictor", f), [1]
        )
        yield Slip(blended, lambda factor: _factor_of("the whole step", factor), [1])
        yield Slip(take, both, [1, 1])
        yield Slip(lambda a, b: self._moved(predictor, a, b), _separate_lengths, [1, 1])

    def _other_targets(self) -> Iterator[Slip]:
        setup, point, theta = self._setup, self._point, self._rule.nominal_theta
        if theta is not None and setup.method.iterate is not short_step:
            yield Slip(
                lambda factor: self._run(rule=replace(self._rule, nominal_theta=theta * factor)),
                lambda factor: another_theta(factor * float(theta), float(theta), setup.n),
                [1],
            )

        def says(factor: float) -> Cause:
            sentence = f"the step starts from μ = {brief(point.mu * factor)}, not {brief(point.mu)}"
            if near(float(point.mu * factor * setup.n / point.gap), 1):
                return "another μ update", f"{sentence}: another μ update sets it to xᵀs/n"
            if self._judged.reading.mu is None and self._judged.before.k:
                shrink = factor * (1 - setup.method.rate * float(theta))
                cause, update = another_update(shrink, float(theta), setup.method.rate, setup.n)
                return cause, f"{sentence}: {update}"
            return "another μ update", f"{sentence}, which points to another μ update or another first μ"

        if not setup.method.practical:
            yield Slip(lambda factor: self._run(point.with_mu(point.mu * factor)), says, [1])


def another_theta(observed: float, theta: float, n: int) -> Cause:
    return (
        "another θ",
        f"the trace has another θ: theta = {theta_text(observed, n)}, not {theta_text(theta, n)}",
    )


def another_update(shrink: float, theta: float, rate: int, n: int) -> Cause:
    """μ was multiplied by `shrink`."""
    updates = {1: "μ ← (1 − θ)μ", 2: "μ ← (1 − 2θ)μ", -1: "μ ← (1 + θ)μ", -2: "μ ← (1 + 2θ)μ"}
    if near(shrink, 1):
        return "another μ update", f"the μ update is missing: mu stays as it is, in place of {updates[rate]}"
    known = [update for factor, update in updates.items() if near((1 - shrink) / theta, factor)]
    if known or near(shrink, theta):
        return "another μ update", f"another μ update is used: {[*known, 'μ ← θμ'][0]}, not {updates[rate]}"
    cause, sentence = another_theta((1 - shrink) / rate, theta, n)
    return cause, f"the μ update multiplies mu by {brief(shrink)}, as if {sentence}"


def _factor_of(step: str, factor: float) -> Cause:
    word = step.split()[-1]
    if near(factor, 0):
        return f"skipped {word}", f"{step} is skipped"
    if factor < 0:
        size = "" if near(factor, -1) else f", and is off by a factor of {brief(-factor)}"
        return "sign", f"{step} has the wrong sign{size}"
    if word == "predictor" or factor > 1:
        return f"{word} factor", f"{step} is off by a factor of {brief(factor)}"
    return "damped step", f"{step} is damped to {brief(factor)} of its length"


def _separate_lengths(for_x: float, for_s: float) -> Cause:
    for name, factor, other in (("Δx", for_x, for_s), ("Δs", for_s, for_x)):
        if near(factor, -1) and near(other, 1):
            return "sign", f"{name} has the wrong sign"
        if near(factor, 0) and near(other, 1):
            return "missing update", f"{name} is never added"
    return (
        "step length",
        f"x and s take different step lengths: {brief(for_x)} and {brief(for_s)} of the true one",
    )
