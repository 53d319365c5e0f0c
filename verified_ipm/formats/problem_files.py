"""Choose a problem file's reader or writer."""

from ..files import StrPath
from ..problems import Problem
from .json_problem import json_text, problem_from_mapping
from .json_text import parse_json
from .mps import parse_mps
from .text import in_file, read_text, save_text, suffix, warn


def read_problem(path: StrPath, *, relax: bool = False, floats: str = "decimal") -> Problem:
    with in_file(path):
        text = read_text(path)
        if suffix(path) == ".json":
            return problem_from_mapping(parse_json(text))
        problem, remarks = parse_mps(text, relax=relax)
    for remark in remarks:
        warn(remark, path)
    return problem


def write_problem(problem: Problem, path: StrPath) -> None:
    save_text(path, json_text(problem))
