"""From numbers of any size to coordinates: logarithms, ticks, and thinning that keeps the extremes."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from .page import Value

Point = tuple[float, float]
MOST_POINTS = 600


def height(value: Value, log: bool) -> float:
    """NaN if there is nothing to draw. On a logarithmic scale 0 lies at −∞."""
    if value is None or (isinstance(value, Decimal) and value.is_nan()) or (log and value < 0):
        return math.nan
    if not log:
        return float(value) if -(10**300) < value < 10**300 else math.nan
    if not value:
        return -math.inf
    if isinstance(value, Fraction | int):
        return math.log10(value.numerator) - math.log10(value.denominator)
    if value.is_infinite():
        return math.inf
    mantissa, _, exponent = f"{value:.15e}".partition("e")
    return math.log10(float(mantissa)) + int(exponent)


def thinned(points: Sequence[Point], *, log_x: bool = False) -> list[Point]:
    """The two ends, and the lowest and highest point of each narrow strip. A strip with none is a gap."""
    if len(points) <= MOST_POINTS:
        return list(points)
    count = MOST_POINTS // 2
    edges = sorted(
        {round(len(points) ** (k / count) if log_x else len(points) * k / count) for k in range(count)}
    )
    kept = {0, len(points) - 1}
    for start, end in zip(edges, [*edges[1:], len(points)], strict=True):
        drawn = [k for k in range(start, end) if not math.isnan(points[k][1])] or [start]
        kept |= {min(drawn, key=lambda k: points[k][1]), max(drawn, key=lambda k: points[k][1])}
    return [points[k] for k in sorted(kept)]


def log_ticks(low: float, high: float) -> list[float]:
    """Round values between 10^low and 10^high, as logarithms. There are two at least if high − low ≥ 0.6."""
    if high - low < 2.2:
        decades = range(math.floor(low), math.ceil(high) + 1)
        ticks = [decade + math.log10(digit) for decade in decades for digit in (1, 2, 5)]
        return [tick for tick in ticks if low <= tick <= high]
    least = (high - low) / 7
    unit = 10 ** max(0, math.floor(math.log10(least)))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    return [float(step * k) for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def log_label(logarithm: float) -> str:
    if -3.5 < logarithm < 4.5:
        return f"{10**logarithm:.5g}"
    exponent = math.floor(logarithm + 1e-9)
    return f"{10 ** (logarithm - exponent):.3g}e{exponent:+d}"
