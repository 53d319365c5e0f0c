"""Symbolic derivatives."""

from ..problems.expression import Expression
from .build import add, log, multiply, number, power

_ZERO, _ONE = number(0), number(1)


def differentiate(expression: Expression, name: str) -> Expression:
    """The derivative wherever `expression` is smooth. Its own domain can be wider, as that of 1/x is."""
    slopes: dict[Expression, Expression] = {}
    for part in expression.parts():
        if part.args:
            moving = [(k, slopes[arg]) for k, arg in enumerate(part.args) if slopes[arg] != _ZERO]
            slopes[part] = add(*(_chain(part, k, slope) for k, slope in moving))
        else:
            slopes[part] = _ONE if part.value == name else _ZERO
    return slopes[expression]


def _chain(part: Expression, k: int, slope: Expression) -> Expression:
    """What argument k contributes to the derivative of `part`."""
    if part.op == "add":
        return slope
    if part.op == "mul":
        return multiply(*part.args[:k], slope, *part.args[k + 1 :])
    if part.op == "log":
        return multiply(slope, power(part.args[0], -1))
    if part.op == "exp":
        return multiply(slope, part)
    base, exponent = part.args
    if k == 1:
        return multiply(slope, part, log(base))
    if exponent == _ZERO:
        return _ZERO
    lowered = add(exponent, number(-1))
    # Built directly, since lowering a negative exponent may pass the limit set on input.
    return multiply(exponent, slope, base if lowered == _ONE else Expression("pow", (base, lowered)))
