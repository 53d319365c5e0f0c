"""Which statements are judged on which part of each method's iteration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from . import cvx, invariants, lcp, lp
from .statements import Setting, Statement, Tally

Statements = tuple[Statement[Any], ...]


@dataclass(frozen=True)
class Checklist:
    """`at_aim` is judged at the corrector's start: the iterate, with the μ that the step aims at."""

    at_iterate: Statements
    at_aim: Statements = ()
    on_corrector: Statements = ()
    on_predictor: Statements = ()
    on_iteration: Statements = ()
    at_end: Statements = ()
    iteration_bound: Callable[[Tally, Setting], int] | None = None

    def __iter__(self) -> Iterator[Statement[Any]]:
        parts = (
            self.at_iterate,
            self.at_aim,
            self.on_corrector,
            self.on_predictor,
            self.on_iteration,
            self.at_end,
        )
        return iter(dict.fromkeys(item for part in parts for item in part))

    def for_adaptive_step(self) -> "Checklist":
        """h > ¼ only says that θ is short, which an adaptive step does not claim."""
        return replace(self, on_predictor=tuple(s for s in self.on_predictor if s is not lp.h_above_quarter))


_FEASIBLE = (invariants.equations, invariants.positivity)
_NEAR = (*_FEASIBLE, invariants.domain, invariants.proximity)
_STRICTLY_NEAR = (*_FEASIBLE, invariants.domain, invariants.strict_proximity)
_LP_CORRECTOR = (lp.lemma5, lp.lemma6, lp.lemma7, lp.eq20)
_CONVEX_FULL_STEP = (cvx.lemma2_1, cvx.lemma2_2, cvx.lemma2_3)

CHECKLISTS = {
    "cp": Checklist(
        at_iterate=(*_NEAR, lp.lemma1),
        on_corrector=_LP_CORRECTOR,
        on_predictor=(lp.h_above_quarter, lp.lemma2, lp.lemma3, lp.eq16),
        on_iteration=(lp.lemma4, lp.lemma8, invariants.rounding),
        at_end=(lp.lemma9,),
        iteration_bound=lp.cp_iteration_bound,
    ),
    "one-step": Checklist(
        at_iterate=(*_STRICTLY_NEAR, lp.lemma1),
        on_corrector=_LP_CORRECTOR,
        on_iteration=(invariants.rounding,),
        at_end=(lp.one_step_bound,),
        iteration_bound=lp.one_step_iteration_bound,
    ),
    "lcp": Checklist(
        at_iterate=_STRICTLY_NEAR,
        on_corrector=(lcp.stated_handicap, lcp.corollary1, lcp.lemma1),
        on_iteration=(lcp.eq11, lcp.eq17, invariants.rounding),
        at_end=(lcp.theorem2,),
        iteration_bound=lcp.iteration_bound,
    ),
    "convex-pd": Checklist(
        at_iterate=_NEAR,
        at_aim=(invariants.domain,),
        on_corrector=_CONVEX_FULL_STEP,
        on_iteration=(cvx.lemma2_4, invariants.rounding),
        at_end=(cvx.lemma2_5,),
        iteration_bound=cvx.pd_iteration_bound,
    ),
    "convex-pc": Checklist(
        at_iterate=(*_NEAR, cvx.lemma3_1),
        on_corrector=(*_CONVEX_FULL_STEP, cvx.lemma3_2, cvx.lemma3_5),
        on_predictor=(cvx.lemma3_2, cvx.lemma3_3, cvx.lemma3_4, cvx.lemma3_6, cvx.lemma3_7),
        on_iteration=(cvx.lemma3_8, invariants.rounding),
        at_end=(cvx.lemma3_9,),
        iteration_bound=cvx.pc_iteration_bound,
    ),
    "lcp-practical": Checklist(
        at_iterate=_FEASIBLE,
        at_aim=(invariants.domain,),
        on_corrector=(lcp.stated_handicap, lcp.corollary1),
        on_iteration=(invariants.rounding,),
    ),
    "pd-practical": Checklist(
        at_iterate=_FEASIBLE,
        at_aim=(invariants.domain,),
        on_corrector=(lp.lemma2,),
        on_iteration=(invariants.rounding,),
    ),
    "cp-practical": Checklist(
        at_iterate=_FEASIBLE,
        at_aim=(invariants.domain,),
        on_corrector=(lp.lemma2,),
        on_predictor=(lp.lemma2,),
        on_iteration=(invariants.rounding,),
    ),
}
