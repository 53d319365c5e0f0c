"""What methods yield and statements judge: points, steps and iterations, in any arithmetic."""

from .exact import ExactPoint, ExactVector
from .phi import IDENTITY, NAMED_PHIS, SQRT, SQRT_RATIO, T_MINUS_SQRT, Phi
from .point import Point
from .step import Direction, Iteration, Step

__all__ = [
    "IDENTITY",
    "NAMED_PHIS",
    "SQRT",
    "SQRT_RATIO",
    "T_MINUS_SQRT",
    "Direction",
    "ExactPoint",
    "ExactVector",
    "Iteration",
    "Phi",
    "Point",
    "Step",
]
