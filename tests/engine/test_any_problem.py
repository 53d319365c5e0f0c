"""Runs on arbitrary small problems: every bound type, empty rows, no interior, no optimum."""

from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from verified_ipm import LCP, Program, load, run, solve
from verified_ipm.checker.programs import objective_at
from verified_ipm.problems import Matrix, default_names

entries = st.sampled_from([0, 0, 1, -1, 2, -3, F(1, 3), 10]).map(F)
sides = st.sampled_from([(0, None), (0, None), (None, None), (None, 2), (-1, 3), (2, 2), (-5, None), (0, 0)])


def table(draw, m, n):
    return [[draw(entries) for _ in range(n)] for _ in range(m)]


def gram(rows, n):
    return [[sum(row[i] * row[j] for row in rows) for j in range(n)] for i in range(n)]


@st.composite
def programs(draw, quadratic):
    m, n, maximise = draw(st.integers(0, 3)), draw(st.integers(1, 4)), draw(st.booleans())
    rows, columns = ([draw(sides) for _ in range(count)] for count in (m, n))
    A = [(i, j, value) for i, row in enumerate(table(draw, m, n)) for j, value in enumerate(row)]
    Q = [[-value if maximise else value for value in row] for row in gram(table(draw, 2, n), n)]

    def ends(pairs, k):
        return tuple(None if pair[k] is None else F(pair[k]) for pair in pairs)

    return Program(
        A=Matrix.from_entries((m, n), A),
        row_lower=ends(rows, 0),
        row_upper=ends(rows, 1),
        lower=ends(columns, 0),
        upper=ends(columns, 1),
        c=tuple(table(draw, 1, n)[0]),
        Q=Matrix.from_dense(Q) if quadratic else None,
        constant=draw(entries),
        maximise=maximise,
        column_names=default_names("x", n),
        row_names=default_names("r", m),
    )


@pytest.mark.parametrize(("method", "quadratic"), [("cp", False), ("convex-pc", True), ("convex-pd", False)])
@given(data=st.data())
def test_the_iterates_approach_the_certified_optimum(method, quadratic, data):
    problem = data.draw(programs(quadratic))
    result, answer = run(problem, method=method, step="adaptive", eps="1e-12"), solve(problem)
    assert (result.verdict, result.certified) == ("proved", True)
    assert (result.status, result.objective) == (answer.status, answer.objective)
    if result.status == "optimal":
        assert abs(objective_at(problem, result.last_x) - answer.objective) < 1e-6


@given(data=st.data(), n=st.integers(1, 4))
def test_any_monotone_lcp(data, n):
    symmetric, other = gram(table(data.draw, 1, n), n), table(data.draw, n, n)
    M = [[symmetric[i][j] + other[i][j] - other[j][i] for j in range(n)] for i in range(n)]
    problem = LCP(M=Matrix.from_dense(M), q=tuple(table(data.draw, 1, n)[0]))
    result = run(problem, step="adaptive", eps="1e-6")
    assert (result.verdict, result.certified, result.status) == ("proved", True, solve(problem).status)
    if result.status == "solved":
        assert min(problem.slack(result.last_x)) > -1e-2


def test_the_problem_iterated_on_gives_the_same_run(cli, tmp_path):
    problem, embedded = tmp_path / "p.json", tmp_path / "embedded.json"
    problem.write_text('{"type": "lp", "A": [[1, 2]], "b": [3], "c": [1, "1/3"]}')
    first = cli("run", problem, "--iterated", embedded, "--json").json
    second = cli("run", embedded, "--method", "cp", "--json").json
    assert load(embedded).n == first["n"] and second["ledger"] == first["ledger"]
    assert cli("run", problem, "--iterated", tmp_path / "p.mps").status == 2
