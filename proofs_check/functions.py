"""Constants and elementary functions for a user's claim, whether it is being proved or sampled."""

from fractions import Fraction

from verified_ipm import arithmetic
from verified_ipm.arithmetic import Ball, Scalar

from .scalar.terms import TRACING, Term, expression_of


def number(value: Scalar) -> Scalar:
    """An exact number that combines with a claim's values. Balls do not combine with a `Fraction`."""
    term = Term(expression_of(value))  # which refuses a float
    return term if TRACING.get() else Ball().scalar(value)


def _lifted(value: Scalar) -> Scalar:
    return number(value) if isinstance(value, int | Fraction | float) else value


def sqrt(value: Scalar) -> Scalar:
    return arithmetic.sqrt(_lifted(value))


def log(value: Scalar) -> Scalar:
    return arithmetic.log(_lifted(value))


def exp(value: Scalar) -> Scalar:
    return arithmetic.exp(_lifted(value))
