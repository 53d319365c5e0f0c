"""`verified-ipm solve`: reach the certified exact answer by the fastest route."""

import argparse
from dataclasses import replace

from ..deadline import Deadline
from ..formats import write_certificate
from ..solver import solve
from .answers import answer_exit, answer_text
from .options import add_output, add_problem, add_time_limit, read_problem
from .shell import Reply


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_output(parser, "--certificate", "write the certificate as JSON")
    add_time_limit(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    Deadline(arguments.time_limit)  # refuses a bad limit before a long read
    answer = solve(read_problem(arguments), time_limit=arguments.time_limit)
    if arguments.certificate and answer.certificate is not None:
        write_certificate(answer.certificate, arguments.certificate)
    elif arguments.certificate:
        answer = replace(answer, notes=[*answer.notes, "there is no certificate, so none was written"])
    return Reply(answer_exit(answer), lambda: answer_text(answer), answer.to_json)
