"""How far rounding can take a line from the true step.

Each source of error is only counted when those before it do not suffice, so the allowance stays as small as
the trace permits, and the costly probes are rare.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..iterates import Iteration, Phi, Point
from ..newton import NewtonSystem, NoStep
from .comparison import Comparison, Floats, Iterate, floats
from .feasibility import rounding_in_slack
from .reading import Reading
from .systems import SLACK_ROUNDOFFS, NoisySystem

_MIXING = 4  # a well-conditioned step spreads the relative error of one entry over all, at most this much
_PROBES = 10
_PROBE_BLURS = 3
Method = Callable[[NewtonSystem, Point], Iteration]


@dataclass(frozen=True, eq=False)
class Allowance:
    """`entries` is for each entry of a comparison, and `for_digits` the part of it that printing causes.

    `close` leaves out what only a badly scaled system can explain, and serves to tell a slip.
    """

    entries: Floats
    close: Floats
    for_digits: float

    def admits(self, errors: Floats) -> bool:
        return bool((errors <= self.entries).all())


def derive(
    comparison: Comparison,
    before: Iterate,
    reading: Reading,
    floor: float,
    system: NoisySystem,
    phi: Phi,
    iterate: Method,
) -> Allowance:
    """The first allowance that admits the line, or else the widest."""
    relative, printed = before.relative_blur, comparison.printed
    inputs = max(relative[:printed].max(), relative[-1])
    printing = 2 * comparison.blur + _MIXING * inputs
    for_digits = float(printing[:printed].max())
    direct = printing + floor
    if (allowance := Allowance(direct, direct, for_digits)).admits(comparison.errors):
        return allowance
    # s may be a small difference of large terms.
    terms = rounding_in_slack(system.equations, before.x.values, before.s.values, before.y, reading.roundoff)
    direct = direct + floats(comparison.joined(0 * terms, terms * 2 * SLACK_ROUNDOFFS) / comparison.scale)
    if (allowance := Allowance(direct, direct, for_digits)).admits(comparison.errors):
        return allowance
    system.roundoff, sensitivity = reading.roundoff, 0.0
    for normwise, deviations in _probes(comparison, before, system, phi, iterate):
        sensitivity = max(sensitivity, float((deviations - 2 * direct).max()))
        entries = 2 * direct + 2 * sensitivity
        allowance = Allowance(entries, allowance.close if normwise else entries, for_digits)
        if allowance.admits(comparison.errors):
            break
    return allowance


def _probes(
    comparison: Comparison, before: Iterate, system: NoisySystem, phi: Phi, iterate: Method
) -> Iterator[tuple[bool, Floats]]:
    """How far the step's end moves when its start and its equations are changed at random."""
    for normwise in (False,) * _PROBES + (True,) * _PROBES:
        system.normwise = normwise
        parts = before.x, before.s, before.mu
        x, s, mu = (part.values + system.noise(part.blur * _PROBE_BLURS) for part in parts)
        point = Point(x, s, mu[0], phi, before.y)
        point = Point(x, s + system.slack_noise(point), mu[0], phi, before.y)
        try:
            system.anchor(point)
            yield normwise, comparison.deviations(iterate(system, point).reached)
        except NoStep:
            yield normwise, np.full(1, np.inf)
