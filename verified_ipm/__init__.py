"""Interior-point methods that prove their invariants and end in exact, certified answers.

The names in `__all__` and in `verified_ipm.testing` are the public API. They load on first use,
so that checking a certificate imports neither FLINT nor NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .answer import Answer
    from .checker import check
    from .comparison import Comparison, compare
    from .errors import CertificateRejected, InputError, InputWarning
    from .families import generate
    from .formats import read_certificate, write_certificate, write_problem
    from .inputs import convex_program, linear_complementarity, linear_program, load, quadratic_program
    from .problems import LCP, Certificate, Program
    from .reproduction import Reproduction, reproduce
    from .runs import Crosscheck, Record, Run, crosscheck, run
    from .solver import solve
    from .sufficiency import Handicap, handicap

__version__ = "0.1.0"

_HOMES = {
    "Answer": "answer",
    "Certificate": "problems",
    "CertificateRejected": "errors",
    "Comparison": "comparison",
    "Crosscheck": "runs",
    "Handicap": "sufficiency",
    "InputError": "errors",
    "InputWarning": "errors",
    "LCP": "problems",
    "Program": "problems",
    "Record": "runs",
    "Reproduction": "reproduction",
    "Run": "runs",
    "check": "checker",
    "compare": "comparison",
    "convex_program": "inputs",
    "crosscheck": "runs",
    "generate": "families",
    "handicap": "sufficiency",
    "linear_complementarity": "inputs",
    "linear_program": "inputs",
    "load": "inputs",
    "quadratic_program": "inputs",
    "read_certificate": "formats",
    "reproduce": "reproduction",
    "run": "runs",
    "solve": "solver",
    "write_certificate": "formats",
    "write_problem": "formats",
}
__all__ = [
    "Answer",
    "Certificate",
    "CertificateRejected",
    "Comparison",
    "Crosscheck",
    "Handicap",
    "InputError",
    "InputWarning",
    "LCP",
    "Program",
    "Record",
    "Reproduction",
    "Run",
    "check",
    "compare",
    "convex_program",
    "crosscheck",
    "generate",
    "handicap",
    "linear_complementarity",
    "linear_program",
    "load",
    "quadratic_program",
    "read_certificate",
    "reproduce",
    "run",
    "solve",
    "write_certificate",
    "write_problem",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
