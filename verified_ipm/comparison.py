"""Several methods, or several φ, side by side on one problem or on many."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from .answer import Answer
from .checker.programs import objective_at
from .deadline import Deadline
from .display import Displayable
from .errors import InputError, LongRunWarning
from .expressions.transformation import phi_named
from .inputs import Source, load
from .iterates import NAMED_PHIS
from .methods import METHODS
from .problems import LCP, Problem
from .progress import progress_bar
from .rationals import brief_text, decimal_text, quoted
from .runs import Run, run
from .runs.options import METHOD_NAMES, Number, Options, methods_for
from .solver import require_convex, solve
from .tables import Table

DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Row:
    """One method on one problem. `run` is None if it was not started, and `failure` then says why.

    `error` is the last iterate's distance from the certified answer: in x for an LCP, else in the objective.
    """

    problem: str
    method: str
    phi: str | None
    run: Run | None
    error: Fraction | None = None
    failure: str = ""

    def to_json(self) -> dict[str, Any]:
        run = self.run
        return {
            "problem": self.problem,
            "method": self.method,
            "phi": self.phi,
            "arithmetic": run and run.arithmetic,
            "iterations": run and run.iterations,
            "seconds": run and f"{run.seconds:.3g}",
            "error": None if self.error is None else decimal_text(self.error, 3),
            "verdict": run and run.verdict,
            "status": run.status if run else "unknown",
            "failure": self.failure or None,
        }


@dataclass(frozen=True, repr=False)
class Comparison(Displayable):
    """`answers` holds what `solve` says of each problem, and `skipped` why other files were left out."""

    rows: tuple[Row, ...]
    answers: dict[str, Answer]
    skipped: tuple[str, ...] = ()

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """Each method's φ, if it has several: by failures, then by iterations where none failed."""
        groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in self.rows:
            groups[row.method][row.phi or ""].append(row)
        ranking = []
        for method, by_phi in groups.items():
            failed = {row.problem for rows in by_phi.values() for row in rows if row.failure}
            scores = {
                phi: (
                    sum(bool(row.failure) for row in rows),
                    sum(row.run.iterations for row in rows if row.run and row.problem not in failed),
                )
                for phi, rows in by_phi.items()
            }
            for phi in sorted(scores, key=scores.__getitem__) if len(scores) > 1 else ():
                rank = 1 + sum(score < scores[phi] for score in scores.values())
                failures, iterations = scores[phi]
                ranking.append(
                    {
                        "method": method,
                        "rank": rank,
                        "phi": phi,
                        "failures": failures,
                        "iterations": iterations,
                    }
                )
        return ranking

    @property
    def tables(self) -> tuple[Table, ...]:
        tables = [self._table_of(name, answer) for name, answer in self.answers.items()]
        if ranking := self.ranking:
            rows = [[str(value) for value in entry.values()] for entry in ranking]
            note = "Iterations are summed over the problems on which every φ reached ε."
            tables.append(
                Table("Ranking of φ", ("method", "rank", "φ", "failures", "iterations"), rows, [note])
            )
        return tuple(tables)

    def _table_of(self, name: str, answer: Answer) -> Table:
        own = [row for row in self.rows if row.problem == name]
        keys = ("method", "phi", "arithmetic", "iterations", "seconds", "error", "verdict")
        rows = [
            [*("" if data[key] is None else str(data[key]) for key in keys), _outcome(row)]
            for row, data in ((row, row.to_json()) for row in own)
        ]
        notes = [f"{row.method}: {row.failure}" for row in own if row.failure]
        notes += [
            f"{row.method}: {row.run.first_violation}" for row in own if row.run and row.run.first_violation
        ]
        value = "" if answer.objective is None else f", objective {brief_text(answer.objective)}"
        title = f"{name}: {answer.status}{' (certified)' if answer.certified else ''}{value}"
        error = "error in x" if isinstance(answer.problem, LCP) else "error in objective"
        columns = ("method", "φ", "arithmetic", "iterations", "seconds", error, "verdict", "outcome")
        return Table(title, columns, rows, list(dict.fromkeys(notes)))

    def to_json(self) -> dict[str, Any]:
        keys = ("status", "certified", "objective")
        answers = {name: answer.to_json() for name, answer in self.answers.items()}
        return {
            "problems": {name: {key: data[key] for key in keys} for name, data in answers.items()},
            "runs": [row.to_json() for row in self.rows],
            "ranking": self.ranking,
            "skipped": list(self.skipped),
        }

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.rows)} runs on {len(self.answers)} problems>"


def _outcome(row: Row) -> str:
    return "not run" if row.run is None else "failed" if row.failure else row.run.status


def compare(
    problems: Source | Sequence[Source],
    *,
    methods: Sequence[str] | None = None,
    phis: Sequence[str] | None = None,
    rank_phi: bool = False,
    step: str | None = None,
    arithmetic: str | None = None,
    eps: Number | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    relax: bool = False,
    floats: str = "decimal",
    history: bool = False,
    progress: bool = True,
) -> Comparison:
    """Run every method that applies, or those named, on a problem, a folder of problems or a list of them.

    With several `phis`, or `rank_phi` for the four built-in ones, the φ are ranked. Unless told otherwise,
    a ranking uses the practical methods, or for a QP the adaptive step. `time_limit` is for each run.
    """
    Deadline(time_limit)
    methods, phis = ([given] if isinstance(given, str) else given for given in (methods, phis))
    for method in set(methods or ()) - set(METHOD_NAMES):
        raise InputError(f"unknown method {quoted(method)}: choose from {', '.join(METHOD_NAMES)}")
    phis = [phi_named(phi).name for phi in phis or (NAMED_PHIS if rank_phi else ())]
    loaded, skipped = _load_all(problems, relax, floats)
    step = step or ("adaptive" if len(phis) > 1 else "theory")
    jobs = [(name, *job) for name, problem in loaded.items() for job in _jobs(problem, methods, phis)]
    if not jobs:
        raise InputError("none of the methods named applies")
    answers: dict[str, Answer] = {}
    rows = []
    with progress_bar("compare", len(jobs), enabled=progress) as tick:
        for name, method, phi in jobs:
            if name not in answers:
                answers[name] = solve(loaded[name], time_limit=time_limit)
            theory = method in METHODS and not METHODS[method].practical
            numbers = None if method not in METHODS and arithmetic == "ball" else arithmetic
            options: dict[str, Any] = {"method": method, "phi": phi, "step": step if theory else "theory"}
            options |= {"eps": eps, "max_iterations": max_iterations}
            Options(**options).method_for(loaded[name])
            options |= {
                "arithmetic": numbers,
                "time_limit": time_limit,
                "history": history,
                "progress": progress,
            }
            rows.append(_row(name, answers[name], options))
            if "interrupted" in (rows[-1].failure, answers[name].reason):
                break
            tick(f"{name}: {method}")
    return Comparison(tuple(rows), answers, tuple(skipped))


def _load_all(
    problems: Source | Sequence[Source], relax: bool, floats: str
) -> tuple[dict[str, Problem], list[str]]:
    loaded: dict[str, Problem] = {}
    skipped = []

    def add(source: Source) -> None:
        problem = load(source, relax=relax, floats=floats)
        if not isinstance(problem, LCP):
            require_convex(problem)
        name = Path(source).name if isinstance(source, str | os.PathLike) else problem.name or "problem"
        loaded[name if name not in loaded else f"{name} ({len(loaded) + 1})"] = problem

    sources: Sequence[Any] = problems if isinstance(problems, list | tuple) else [problems]
    for source in sources:
        if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):
            add(source)
            continue
        for path in sorted(path for path in Path(source).iterdir() if path.is_file() and path.name[0] != "."):
            try:
                add(path)
            except InputError as error:
                skipped.append(str(error) if error.file else f"{path}: {error}")
    if not loaded:
        raise InputError("there is no problem to compare on" + "".join(f"; {line}" for line in skipped[:3]))
    return loaded, skipped


def _jobs(
    problem: Problem, methods: Sequence[str] | None, phis: Sequence[str]
) -> Iterator[tuple[str, str | None]]:
    fitting = [name for name in methods_for(problem) if methods is None or name in methods]
    if methods is None and len(phis) > 1:
        fitting = [name for name in fitting if name in METHODS and METHODS[name].practical] or fitting
    for name in fitting:
        if name in METHODS:
            yield from ((name, phi) for phi in dict.fromkeys(phis or [METHODS[name].phi.name]))
        else:
            yield name, None


def _row(name: str, reference: Answer, options: dict[str, Any]) -> Row:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", LongRunWarning)
            result = run(reference.problem, **options)
    except LongRunWarning as warning:
        return Row(name, options["method"], options["phi"], None, failure=str(warning).partition(";")[0])
    failure = result.stopped or (result.answer.reason if result.status == "unknown" else "")
    return Row(name, result.method, result.phi, result, _error(result, reference), failure)


def _error(result: Run, reference: Answer) -> Fraction | None:
    problem, x = reference.problem, result.last_x
    if x is None:
        return None
    if isinstance(problem, LCP):
        # There can be many solutions, and the one that the run rounded to is the nearest known.
        solution = result.x or reference.x
        return max(abs(a - b) for a, b in zip(x, solution.values(), strict=True)) if solution else None
    if reference.objective_bounds and result.objective_bounds:
        return result.objective_bounds[1] - reference.objective_bounds[0]
    return None if reference.objective is None else abs(objective_at(problem, x) - reference.objective)
