"""The commands that read what exists: `verify`, `report` and `topology`."""

import json
from pathlib import Path

from metaopt_smt.api.confirm import confirm, proved_part
from metaopt_smt.api.domains import verify_result
from metaopt_smt.api.search import Settings
from metaopt_smt.api.sweep.folder import Sweep, file_name
from metaopt_smt.cli.analyze import Options, check_outputs, write_input
from metaopt_smt.cli.terminal import say, show_grid, warn
from metaopt_smt.domain.result import Result, data_of
from metaopt_smt.encoders.te.files.sketch import Reading
from metaopt_smt.encoders.te.files.topology import load_network
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import show
from metaopt_smt.model.errors import CheckError, only_when
from metaopt_smt.report import findings, page
from metaopt_smt.report.text import Grid


def verify(options: Options) -> None:
    only_when("proof" in options, "with --proof", time_limit=options.get("time_limit"))
    seconds = Settings(options.get("time_limit")).seconds() if "proof" in options else None
    for path in options["results"]:
        if not page.is_sweep(path):
            _verify_file(path, seconds)
            continue
        sweep = Sweep.open(path)
        finished = sweep.finished()
        say(f"{path}: verified. {len(finished)} of {len(sweep.points)} points are done.")
        for point, result in finished if seconds is not None else ():
            _confirm(str(Path(path, file_name(point))), result, seconds or 0)


def _verify_file(path: str, proof_seconds: float | None) -> None:
    try:
        result = verify_result(path)
    except CheckError as error:
        raise CheckError(f"{path}: {error}") from None
    state = "verified" if result.input is not None else "it holds no input to check"
    say(f"{path}: {state}. {findings.finding(result)}")
    for function in data_of(result)["problem"].get("functions", []):
        if function["obstacle"]:
            say(
                f"The value of {function['name']} is taken from the file; "
                f"check it with `run MODEL.py --evaluate {path}`."
            )
    if proof_seconds is not None:
        _confirm(path, result, proof_seconds)
    elif result.status in ("optimal", "infeasible"):
        say(f"That it is {result.status} is not re-checked here; --proof has a second solver do that.")


def _confirm(path: str, result: Result, seconds: float) -> None:
    if proved_part(result) is None:
        say(f"{path}: it is {result.status}, so it claims no proof.")
        return
    verdict = confirm(result, seconds)
    line = f"{path}: the proof is {verdict.outcome}: {verdict.reason}"
    if verdict.outcome == "refuted":
        raise CheckError(line)
    say(f"{line}.")


def report(options: Options) -> None:
    results = options["results"]
    if "out" not in options and "csv" not in options:
        raise InputError("give -o FILE.html for a report, or --csv FILE for the worst input")
    if "csv" in options and (len(results) > 1 or page.is_sweep(results[0])):
        raise InputError("--csv takes one result")
    outputs = [options[key] for key in ("out", "csv") if key in options]
    check_outputs(outputs, results)
    if "out" in options:
        if Path(options["out"]).suffix.lower() == ".json":
            raise InputError(f"a report is HTML, and {options['out']} looks like a result; name it FILE.html")
        page.write_report(results, options["out"])
    if "csv" in options:
        write_input(verify_result(results[0]), options["csv"])
    say(f"Saved {', '.join(outputs)}")


def topology(options: Options) -> None:
    source, as_json = options.pop("source"), options.pop("json", None)
    network = load_network(source, Reading(**options))
    for note in network.notes:
        warn(f"note: {note}")
    saved = network.to_json()
    if as_json:
        counts = {"name": network.name, "nodes": len(network.nodes), "links": len(network.links)}
        capacities = {"total_capacity": str(network.total_capacity), "mean_capacity": str(network.mean_capacity)}
        listed = {
            "assumptions": network.notes,
            "node_names": saved["nodes"],
            "labels": saved["labels"],
            "capacities": saved["links"],
        }
        print(json.dumps(counts | capacities | listed))
        return
    low, high, unit = min(network.capacities), max(network.capacities), " bit/s" * network.in_bits
    one_way = sum(link[::-1] not in network.link_number for link in network.links)
    say(
        f"{network.name}: {len(network.nodes):,} nodes, {len(network.links):,} directed links"
        + f", {one_way:,} without a reverse" * bool(one_way)
    )
    spread = f"all {show(low)}" if low == high else f"{show(low)} to {show(high)}, mean {show(network.mean_capacity)}"
    say(f"Capacities: {spread}{unit}; total {show(network.total_capacity)}")
    names = [f"{node} ({network.labels[node]})" if node in network.labels else node for node in network.nodes]
    rows = [
        [names[u], names[v], show(capacity)] for (u, v), capacity in zip(network.links, network.capacities, strict=True)
    ]
    show_grid(Grid("", ["source", "target", "capacity"], rows), 10)
