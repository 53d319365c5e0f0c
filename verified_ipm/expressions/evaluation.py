"""The value of an expression, exactly or in one of the arithmetics."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING

from ..problems.expression import Expression
from .build import bit_length

if TYPE_CHECKING:
    from ..arithmetic import Arithmetic, Scalar, Vec

_MAX_EXACT_BITS = 1 << 18


def evaluate(expression: Expression, values: Mapping[str, Scalar | Vec], arithmetic: Arithmetic) -> Scalar:
    """A vector if any of `values` is one, else a scalar. It is NaN outside the domain.

    A finite ball proves that the expression is defined on all of the given balls, and contains its values.
    """
    import numpy as np

    from .operations import operations

    log, exp, power = operations(arithmetic)
    dtype = np.float64 if arithmetic.name == "float64" else object
    if dtype is object:
        log, exp, power = np.frompyfunc(log, 1, 1), np.frompyfunc(exp, 1, 1), np.frompyfunc(power, 2, 1)
    done: dict[Expression, Scalar] = {}
    with arithmetic.active(), np.errstate(all="ignore"):
        for part in expression.parts():
            args = [done[arg] for arg in part.args]
            if not args:
                given = values[part.value] if isinstance(part.value, str) else part.value
                value = arithmetic.scalar(given) if isinstance(given, Fraction | int | float) else given
            elif part.op in ("add", "mul"):
                value = reduce(np.add if part.op == "add" else np.multiply, args)
            elif part.op != "pow":
                value = (log if part.op == "log" else exp)(args[0])
            elif (exponent := part.args[1].number) is not None:
                value = power(args[0], exponent)
            else:
                value = exp(np.multiply(args[1], log(args[0])))
            done[part] = value
    vector = next((given for given in values.values() if isinstance(given, np.ndarray)), None)
    if vector is None or isinstance(value, np.ndarray):
        return value
    return np.full(vector.shape, value, dtype=dtype)


def exact_value(expression: Expression, values: Mapping[str, Fraction]) -> Fraction | None:
    """None if a part is undefined, irrational or too long to write out, or if a symbol has no value."""
    done: dict[Expression, Fraction] = {}
    for part in expression.parts():
        args = [done[arg] for arg in part.args]
        value: Fraction | None
        if not args:
            value = values.get(part.value) if isinstance(part.value, str) else part.value
        elif part.op == "add":
            value = sum(args, Fraction(0))
        elif part.op == "mul":
            fits = sum(map(bit_length, args)) <= _MAX_EXACT_BITS
            value = reduce(Fraction.__mul__, args) if fits else None
        elif part.op == "pow":
            value = _exact_power(*args) if args[0] > 0 or part.args[1].number is not None else None
        else:
            value = {("log", 1): Fraction(0), ("exp", 0): Fraction(1)}.get((part.op, args[0]))  # type: ignore[arg-type]
        if value is None:
            return None
        done[part] = Fraction(value)
    return done[expression]


def _exact_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    if (base == 0 and exponent < 0) or (base < 0 and exponent.denominator > 1):
        return None
    if base not in (0, 1) and bit_length(base) * abs(exponent) > _MAX_EXACT_BITS:
        return None
    top, bottom = (_exact_root(whole, exponent.denominator) for whole in base.as_integer_ratio())
    return None if top is None or bottom is None else Fraction(top, bottom) ** exponent.numerator


def _exact_root(value: int, degree: int) -> int | None:
    if degree == 1 or value <= 1:
        return value
    if degree > value.bit_length():
        return None
    root = 1 << -(-value.bit_length() // degree)
    while (better := ((degree - 1) * root + value // root ** (degree - 1)) // degree) < root:
        root = better
    return root if root**degree == value else None
