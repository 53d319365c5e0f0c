"""For the test suite of your own solver: record its iterates, assert that they are right, and search for a
small problem on which they are not. It works with any test runner, or none."""

from .assertions import assert_consistent, assert_solution
from .cases import Case
from .recorder import Recorder
from .search import Counterexample, assert_solver, find_counterexample
from .strategies import lcps, lps, qps

__all__ = [
    "Case",
    "Counterexample",
    "Recorder",
    "assert_consistent",
    "assert_solution",
    "assert_solver",
    "find_counterexample",
    "lcps",
    "lps",
    "qps",
]
