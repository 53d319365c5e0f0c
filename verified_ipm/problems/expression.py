"""A formula as a tree of exact numbers, symbols and whitelisted operations."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Expression:
    op: str
    args: tuple["Expression", ...] = ()
    value: Fraction | str | None = None
