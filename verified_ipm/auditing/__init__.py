"""Judge someone else's iterates, or their final answer."""

from .result import Audit, SolutionAudit

__all__ = ["Audit", "SolutionAudit"]
