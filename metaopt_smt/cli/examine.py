"""The commands that read what exists: `verify`, `report`, and those of a domain that need no search."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

from metaopt_smt.api.confirm import confirm
from metaopt_smt.api.report import write_report
from metaopt_smt.api.saved import verified
from metaopt_smt.api.settings import TIME_LIMIT
from metaopt_smt.api.sweep.folder import Sweep, file_name, is_sweep
from metaopt_smt.cli.analyze import CSV, check_outputs, write_input
from metaopt_smt.cli.flags import JSON, Action
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.domain import Command
from metaopt_smt.domain.options import InputFile, Options, OutputFile, switch
from metaopt_smt.domain.record import Record
from metaopt_smt.domain.result import Result
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import CheckError

_RESULTS = InputFile("results", "RESULT...", "Result files or sweep folders.", is_positional=True, is_repeated=True)
_PROOF = switch("proof", "Also have a second solver confirm a proof that has no certificate.")
_PROOF_SECONDS = replace(TIME_LIMIT, about="For each proof.", applies=f"with {_PROOF}")
_PAGE = OutputFile("out", "FILE.html", "The page to write.", alias="-o")


def _verify(options: Options) -> None:
    options.refuse_unless(_PROOF in options, _PROOF_SECONDS)
    seconds = options[_PROOF_SECONDS] if _PROOF in options else None
    for path in options[_RESULTS]:
        if is_sweep(path):
            _verify_sweep(path, seconds)
        else:
            _verify_file(path, seconds)


def _verify_sweep(path: str, proof_seconds: float | None) -> None:
    sweep = Sweep.open(path)
    finished = sweep.finished()
    say(f"{path}: verified. {len(finished)} of {len(sweep.points)} points are done.")
    if proof_seconds is not None:
        for point, result in finished:
            _confirm(str(Path(path, file_name(point))), result, proof_seconds)


def _verify_file(path: str, proof_seconds: float | None) -> None:
    findings = verified(path)
    result = findings.result
    state = "verified" if result.input is not None else "it holds no input to check"
    say(f"{path}: {state}. {findings.finding()}")
    for line in findings.presenter.taken_on_trust(path) if result.input is not None else ():
        say(line)
    for line in [*findings.simplified(), *findings.checks()]:
        say(line)
    if proof_seconds is not None:
        _confirm(path, result, proof_seconds)
    elif (proof := findings.record.proof) is not None:
        subject = "it" if proof.status == result.status else "the input from before simplifying"
        claim = f"That {subject} is {proof.status}"
        if findings.record.has_certified_proof:
            say(f"{claim} is re-checked too, from the certificate of its bound.")
        else:
            say(f"{claim} is not re-checked here; {_PROOF} has a second solver do that.")


def _confirm(path: str, result: Result, seconds: float) -> None:
    if Record(result).proof is None:
        say(f"{path}: it is {result.status}, so it claims no proof.")
        return
    verdict = confirm(result, seconds)
    line = f"{path}: the proof is {verdict.outcome}: {verdict.reason}"
    if verdict.outcome == "refuted":
        raise CheckError(line)
    say(f"{line}.")


def _report(options: Options) -> None:
    results, outputs = options[_RESULTS], [options[option] for option in (_PAGE, CSV) if option in options]
    if not outputs:
        raise InputError(f"give -o FILE.html for a report, or {CSV} FILE for the worst input")
    if CSV in options and (len(results) > 1 or is_sweep(results[0])):
        raise InputError(f"{CSV} takes one result")
    check_outputs(outputs, results)
    if _PAGE in options:
        if Path(options[_PAGE]).suffix.lower() == ".json":
            raise InputError(f"a report is HTML, and {options[_PAGE]} looks like a result; name it FILE.html")
        write_report(results, options[_PAGE])
    if CSV in options:
        write_input(verified(results[0]), options[CSV])
    say(f"Saved {', '.join(outputs)}")


VERIFY = Action((_RESULTS, _PROOF, _PROOF_SECONDS), _verify)
REPORT = Action((_RESULTS, _PAGE, CSV), _report)


def printing(command: Command) -> Action:
    return Action([*command.options, JSON], partial(_print_out, command))


def _print_out(command: Command, options: Options) -> None:
    printout = command.run(options.among(command.options))
    for note in printout.notes:
        warn(f"note: {note}")
    if JSON in options:
        print(json.dumps(printout.data))
        return
    for line in printout.lines:
        say(line)
    show_grid(printout.grid, 10)
