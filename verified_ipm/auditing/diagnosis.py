"""Why a line is wrong, in words and with the expected numbers beside the observed ones."""

from dataclasses import dataclass, replace

import numpy as np
from flint import arb

from ..arithmetic import text
from ..iterates import Point
from ..monitor import Violation
from ..newton import Equations, NoStep
from ..problems import LCP, Problem
from ..tables import Table
from .comparison import floats
from .digits import Blurred, Reading
from .feasibility import Feasibility, Residuals
from .fitting import fit
from .following import Follower, Judged
from .slips import Cause, Slip, Slips, another_update, miswritten
from .wording import brief, is_round, near, upward

_MOST_ROWS = 10
_EXPLAINED = 1e-4  # a slip may leave this share of the error, beyond the allowance
_MOST_SLIPS = 3


@dataclass(frozen=True)
class _Fit:
    cause: Cause
    numbers: tuple[float, ...]
    explains_mu: bool


def fitting_slips(follower: Follower, judged: Judged) -> list[_Fit]:
    """The likeliest first. Failing any that gives both x and s, those that give x."""
    comparison, allowance = judged.comparison, judged.allowance
    with judged.arithmetic.active(), np.errstate(all="ignore"):
        share = min(_EXPLAINED * comparison.error, _EXPLAINED)
        limits = np.where(np.isfinite(allowance.close), allowance.close, 0) + share
        for count in dict.fromkeys((len(limits), comparison.n)):
            if (comparison.errors <= limits)[:count].all():
                continue
            found: list[_Fit] = []
            for slip in Slips(follower, judged):
                # More numbers fit by chance, or repeat what fewer have said.
                if found and len(slip.guess) > len(found[0].numbers):
                    continue
                if len(slip.guess) < min(count, comparison.printed) and (
                    each := _tried(slip, judged, limits[:count])
                ):
                    found = (
                        [each, *found]
                        if found and len(slip.guess) < len(found[0].numbers)
                        else [*found, each]
                    )
            if found:
                fewest = [each for each in found if len(each.numbers) == len(found[0].numbers)]
                return sorted(fewest, key=lambda each: (not each.explains_mu, not _is_typed(each)))
    return []


def _is_typed(found: _Fit) -> bool:
    return (
        all(is_round(number) or near(number, 0) for number in found.numbers)
        or "= 1/" in found.cause[1].partition(", not")[0]
    )


def _tried(slip: Slip, judged: Judged, limits: np.ndarray) -> _Fit | None:
    comparison, count = judged.comparison, len(limits)
    numbers = (
        fit(slip.take, slip.guess, comparison, min(count, comparison.printed)) if slip.guess else np.empty(0)
    )
    try:
        end = slip.take(*map(arb, numbers))
    except NoStep:
        return None
    if not (abs(comparison.misses(end))[:count] <= limits).all():
        return None
    return _Fit(slip.says(*numbers), tuple(numbers), _gives_mu(end, judged))


def _gives_mu(end: Point, judged: Judged) -> bool:
    mu = judged.reading.mu
    if mu is None or judged.mu_error is None:
        return True
    return (
        float(abs(mu.values[0] / end.mu - 1))
        <= judged.mu_allowance + _EXPLAINED * judged.mu_error + judged.allowance.for_digits
    )


def explain_step(follower: Follower, judged: Judged) -> Cause:
    """For a line whose point or μ is not that of the true step."""
    if judged.point_agrees:
        return _explain_mu(follower, judged)
    found = fitting_slips(follower, judged)
    cause, sentence = found[0].cause if found else _unexplained(judged)
    others = [each.cause[1] for each in found[1:_MOST_SLIPS] if each.explains_mu]
    if not judged.mu_agrees and not (found and found[0].explains_mu):
        sentence += f". Besides, {_explain_mu(follower, judged)[1]}"
    if others:
        sentence += f". This one line would look the same if {', or if '.join(others)}"
    return cause, sentence


def _explain_mu(follower: Follower, judged: Judged) -> Cause:
    setup, reading = follower.setup, judged.reading
    assert reading.mu is not None
    with judged.arithmetic.active():
        observed, reached = reading.mu.values[0], judged.iteration.reached
        shrink, theta = float(observed / judged.before.mu.values[0]), float(judged.rule.nominal_theta)
        if setup.adaptive:
            return (
                "another μ update",
                f"the μ update multiplies mu by {brief(shrink)}, which is not between 0 and 1",
            )
        if (judged.mu_error or 0) < _EXPLAINED * theta:
            return "another μ update", f"the μ update is off by a relative {upward(judged.mu_error or 0):g}"
        cause, sentence = another_update(shrink, theta, setup.method.rate, setup.n)
        if near(float(observed * setup.n / reached.gap), 1):
            if near(shrink, 1):
                return cause, f"{sentence}; or another μ update sets it to xᵀs/n"
            if cause == "another θ":
                return "another μ update", "another μ update is used: mu is set to xᵀs/n"
        if cause == "another θ" and setup.method.name == "lcp":
            sentence += "; the default θ depends on κ, which --kappa sets"
        return cause, sentence


def _unexplained(judged: Judged) -> Cause:
    comparison = judged.comparison
    wrong = np.flatnonzero(~(comparison.errors <= judged.allowance.entries))
    printed = wrong[wrong < comparison.printed]
    in_x = wrong[wrong < comparison.n]
    size = f"a relative {upward(comparison.errors[printed if len(printed) else wrong].max()):g}"
    if len(in_x) == 1 or len(printed) == 1:
        name = comparison.name(in_x[0] if len(in_x) == 1 else printed[0])
        return (
            "one entry",
            f"{name} is off by {size}, and the rest of {name[0]} is right: check the indices, and any clipping",
        )
    if not len(in_x) and len(printed):
        return "unexplained", f"x is right, but s is off by {size}: check how Δs is computed"
    return "unexplained", (
        f"none of the usual slips explains the step, which is off by {size}. "
        "If the linear solver is inexact on purpose, state its accuracy with --allowance"
    )


def explain_residual(problem: Problem, equations: Equations, reading: Reading, residuals: Residuals) -> Cause:
    """For a line that does not meet the linear equations."""
    j = residuals.worst()
    assert j is not None
    dual = "s = Mx + q" if isinstance(problem, LCP) else "s = ∇f(x) − Aᵀy"
    equation, row = ("Ax = b", j + 1) if j < residuals.rows else (dual, j - residuals.rows + 1)
    sentence = f"feasibility is lost: row {row} of {equation} is off by {text(residuals.values[j], 3)}"
    if j < residuals.rows:
        return "lost feasibility", sentence
    if reading.y is not None:
        flipped = replace(reading, y=Blurred(-reading.y.values, reading.y.blur))
        if not Feasibility(equations).measure(flipped).fail:
            return "sign", f"y has the wrong sign: {sentence}, and −y would meet it"
        if not Feasibility(equations).measure(replace(reading, y=None)).fail:
            return (
                "lost feasibility",
                f"{sentence}. x and s fit another y, so check the update of y and the sign of Δy",
            )
    variants = list(miswritten(problem))
    if isinstance(problem, LCP):
        variants.append(
            (replace(problem, q=tuple(-value for value in problem.q)), "sign", "q with the wrong sign")
        )
    for variant, cause, what in variants:
        if (
            cause != "missing Hessian"
            and not Feasibility(Equations(variant, None, equations.deadline)).measure(reading).fail
        ):
            return cause, f"s is computed with {what}, and so {sentence}"
    return "lost feasibility", sentence


def explain_statement(violation: Violation, at_start: bool, steps_match: bool) -> Cause:
    """For a failed statement other than the equations."""
    left, right = violation.left, violation.right
    point = "the start" if at_start else "the point"
    known = {
        "invariant.positive": ("not interior", f"{point} is not positive: its least entry is {right}"),
        "invariant.domain": (
            "left φ's domain",
            f"the trace leaves φ's domain: {left} < {right} is false for v = √(xs/μ), so the formula for the "
            "direction has no meaning there",
        ),
        "invariant.proximity": (
            "left the neighbourhood",
            f"{point} is too far from the central path: its proximity δ = {left} exceeds τ = {right}",
        ),
        "lcp.kappa": ("handicap", "the step shows that the handicap of M exceeds κ: raise --kappa"),
        "lp.h": ("θ too long", f"θ is too long for the theorem: h = {right} is not above 1/4"),
    }
    cause, sentence = known.get(violation.check, (violation.check, f"it is false that {violation.says}"))
    if steps_match and not at_start:
        sentence += ". The steps are the method's own, so the fault lies with the parameters or the start"
    return cause, sentence


def numbers_table(judged: Judged) -> Table:
    """The entries that are furthest off."""
    comparison, entries, reading = judged.comparison, judged.allowance.entries, judged.reading
    with np.errstate(all="ignore"):
        shares = floats(comparison.errors / entries)
    shown = sorted(np.argsort(-shares, kind="stable")[:_MOST_ROWS])
    lines = [
        (
            comparison.name(j),
            comparison.before[j],
            comparison.expected[j],
            comparison.observed[j],
            comparison.errors[j],
            entries[j],
        )
        for j in shown
    ]
    if reading.mu is not None and judged.mu_error is not None:
        values = judged.before.mu.values[0], judged.iteration.reached.mu, reading.mu.values[0]
        lines.append(("mu", *values, judged.mu_error, judged.mu_allowance))
    digits = 8 if max(comparison.error, judged.mu_error or 0) > 1e-5 else 16
    rows = [
        (
            name,
            *(text(value, digits) for value in (before, expected, observed)),
            f"{upward(error):g}",
            f"{upward(allowed):g}",
        )
        for name, before, expected, observed, error, allowed in lines
    ]
    notes = [f"These are the {_MOST_ROWS} entries of {len(shares)} that are furthest off."] * (
        len(shares) > _MOST_ROWS
    )
    notes += ["s is worked out from the line, which does not give it."] * (len(shares) > comparison.printed)
    columns = ("entry", f"line {reading.k - 1}", "expected", "observed", "relative error", "allowance")
    return Table(f"Line {reading.k}", columns, rows, notes)


def residual_table(k: int, residuals: Residuals) -> Table:
    failing = [j for j, value in enumerate(residuals.values) if abs(value) > residuals.allowed[j]]
    rows = [
        (
            f"Ax = b, row {j + 1}" if j < residuals.rows else f"s{j - residuals.rows + 1}",
            "0",
            text(residuals.values[j], 6),
            text(residuals.allowed[j], 2),
        )
        for j in failing[:_MOST_ROWS]
    ]
    return Table(f"Residuals of line {k}", ("equation", "expected", "observed", "allowance"), rows)
