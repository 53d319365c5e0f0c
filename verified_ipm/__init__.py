"""Interior-point methods that prove their invariants and end in exact, certified answers.

The names in `__all__` and in `verified_ipm.testing` are the public API. They load on first use,
so that checking a certificate imports neither FLINT nor NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .answer import Answer
    from .auditing import Audit, SolutionAudit, audit, audit_solution
    from .checker import check
    from .comparison import Comparison, compare
    from .dropin import linprog, solve_lcp, solve_qp
    from .errors import CertificateRejected, InputError, InputWarning
    from .families import generate
    from .formats import read_certificate, write_certificate, write_problem
    from .inputs import convex_program, linear_complementarity, linear_program, load, quadratic_program
    from .problems import LCP, Certificate, Program
    from .reports import export_report, report_figures, report_tables, write_report
    from .reproduction import Reproduction, reproduce
    from .runs import Crosscheck, Record, Run, crosscheck, run
    from .solver import solve
    from .studies import Study, study
    from .sufficiency import Handicap, handicap

__version__ = "0.1.0"

_HOMES = {
    "Answer": "answer",
    "Audit": "auditing",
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
    "SolutionAudit": "auditing",
    "Study": "studies",
    "audit": "auditing",
    "audit_solution": "auditing",
    "check": "checker",
    "compare": "comparison",
    "convex_program": "inputs",
    "crosscheck": "runs",
    "export_report": "reports",
    "generate": "families",
    "handicap": "sufficiency",
    "linear_complementarity": "inputs",
    "linear_program": "inputs",
    "linprog": "dropin",
    "load": "inputs",
    "quadratic_program": "inputs",
    "read_certificate": "formats",
    "report_figures": "reports",
    "report_tables": "reports",
    "reproduce": "reproduction",
    "run": "runs",
    "solve": "solver",
    "solve_lcp": "dropin",
    "solve_qp": "dropin",
    "study": "studies",
    "write_certificate": "formats",
    "write_problem": "formats",
    "write_report": "reports",
}
__all__ = [
    "Answer",
    "Audit",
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
    "SolutionAudit",
    "Study",
    "audit",
    "audit_solution",
    "check",
    "compare",
    "convex_program",
    "crosscheck",
    "export_report",
    "generate",
    "handicap",
    "linear_complementarity",
    "linear_program",
    "linprog",
    "load",
    "quadratic_program",
    "read_certificate",
    "report_figures",
    "report_tables",
    "reproduce",
    "run",
    "solve",
    "solve_lcp",
    "solve_qp",
    "study",
    "write_certificate",
    "write_problem",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
