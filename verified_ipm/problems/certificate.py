"""A claimed answer, with the vectors that let anyone confirm it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

STATUSES = ("optimal", "infeasible", "unbounded", "solved", "enclosed")


def by_name(names: Sequence[str], values: Sequence[Fraction]) -> dict[str, Fraction]:
    return {name: value for name, value in zip(names, values, strict=True) if value}


@dataclass(frozen=True, kw_only=True, repr=False)
class Certificate:
    """Vectors are keyed by the user's own names, and a missing entry is 0.

    `y` holds a multiplier for each row, such that ∇objective − Aᵀy are the reduced costs. In a
    minimisation, and in a proof of infeasibility, y > 0 leans on a row's lower side and y < 0 on its
    upper side. In a maximisation the two are swapped.
    """

    status: str
    objective: Fraction | None = None
    x: Mapping[str, Fraction] = field(default_factory=dict)
    y: Mapping[str, Fraction] = field(default_factory=dict)
    ray: Mapping[str, Fraction] = field(default_factory=dict)
    objective_bounds: tuple[Fraction, Fraction] | None = None

    def __repr__(self) -> str:
        return f"<Certificate: {self.status}>"
