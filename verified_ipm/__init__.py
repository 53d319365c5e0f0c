"""Interior-point methods that prove their invariants and end in exact, certified answers.

The names in `__all__` and in `verified_ipm.testing` are the public API. They load on first use,
so that checking a certificate imports neither FLINT nor NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .answer import Answer
    from .checker import check
    from .errors import CertificateRejected, InputError
    from .problems import LCP, Certificate, Program

__version__ = "0.1.0"

_HOMES = {
    "Answer": "answer",
    "Certificate": "problems",
    "CertificateRejected": "errors",
    "InputError": "errors",
    "LCP": "problems",
    "Program": "problems",
    "check": "checker",
}
__all__ = [
    "Answer",
    "Certificate",
    "CertificateRejected",
    "InputError",
    "LCP",
    "Program",
    "check",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
