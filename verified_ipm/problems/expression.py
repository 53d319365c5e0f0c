"""A formula as a tree of exact numbers, symbols and whitelisted operations."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Expression:
    """`op` is "number" or "symbol", with a `value`, or "add", "mul", "pow", "log" or "exp", with `args`.

    A formula is defined where all its parts are. log needs a positive argument. A power with an integer
    exponent takes any base, one with another rational exponent needs a base ≥ 0, and neither may divide
    by 0. Any other power needs a positive base.
    """

    op: str
    args: tuple["Expression", ...] = ()
    value: Fraction | str | None = None
    depth: int = field(init=False, compare=False)
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((arg.depth for arg in self.args), default=0))
        object.__setattr__(self, "_hash", hash((self.op, self.args, self.value)))

    @property
    def number(self) -> Fraction | None:
        """The value, if this is a plain number."""
        return self.value if isinstance(self.value, Fraction) else None

    @property
    def names(self) -> frozenset[str]:
        return frozenset(part.value for part in self.parts() if isinstance(part.value, str))

    def parts(self, *, skip: Container["Expression"] = ()) -> Iterator["Expression"]:
        """Each distinct subexpression once, after its own arguments. Those in `skip` are not entered."""
        seen: set[Expression] = set()
        stack = [] if self in skip else [(self, iter(self.args))]
        while stack:
            part, rest = stack[-1]
            arg = next((arg for arg in rest if arg not in seen and arg not in skip), None)
            if arg is None:
                stack.pop()
                seen.add(part)
                yield part
            else:
                stack.append((arg, iter(arg.args)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Expression, (self.op, self.args, self.value)  # a string's hash differs between processes

    def __repr__(self) -> str:
        return f"<Expression: {self.op} of {len(self.args)}>" if self.args else f"<Expression: {self.op}>"
