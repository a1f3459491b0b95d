"""Every option of the command line. Values stay text here, and are checked by the function that uses them."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import typer


@dataclass(frozen=True)
class Flag:
    spelling: str
    metavar: str | None  # None for a switch
    help: str
    many: bool = False
    required: bool = False

    def parameter(self) -> inspect.Parameter:
        name = self.spelling.split()[0].partition("/")[0].lstrip("-").replace("-", "_")
        default = ... if self.required else None
        if self.spelling.startswith("-"):
            info = typer.Option(
                default, *self.spelling.split(), metavar=self.metavar, help=self.help, show_default=False
            )
        else:
            info = typer.Argument(default, metavar=self.metavar, help=self.help, show_default=False)
        kind: Any = bool | None if self.metavar is None else list[str] | None if self.many else str | None
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)


def add_command(
    app: typer.Typer, name: str, summary: str, action: Callable[[dict[str, Any]], None], flags: Sequence[Flag]
) -> None:
    """The action gets only the options that the user gave."""

    def command(**options: Any) -> None:
        action({key: value for key, value in options.items() if value is not None})

    parameters = [flag.parameter() for flag in flags]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, help=summary, short_help=summary)(command)


ENCODING = Flag("--encoding", "NAME", "The code page of input files that are not Unicode.")
READING = (
    Flag("--directed/--undirected", None, "Whether each listed link runs one way or both."),
    Flag("--default-capacity", "AMOUNT", "For links without a speed. Default: the median, or 1000 if none has one."),
    Flag("--uniform-capacity", "AMOUNT", "For every connected pair, whatever the file says."),
    Flag("--capacity-field", "NAME", "The attribute or column that holds capacities."),
    ENCODING,
)
TRAFFIC = (
    Flag("--topology", "NAME|FILE", "swan, abilene, b4, ring:NODES:NEIGHBOURS, topozoo/NAME, sndlib/NAME or a file."),
    Flag("--heuristic", "NAME", "dp (default), modified-dp, pop, pop-split or pop-dp."),
    Flag("--against", "NAME", "optimal (default) or another heuristic."),
    Flag("--paths", "K", "Shortest paths for each pair. Default: 4."),
    Flag("--path-file", "FILE", "Your own paths, one in each row."),
    Flag("--threshold", "AMOUNT", "Demands up to this are pinned. 5% (default) is a share of the mean link capacity."),
    Flag("--max-hops", "N", "modified-dp pins only pairs this near. Default: 4."),
    Flag("--partitions", "N", "POP's partitions. Default: 2."),
    Flag("--samples", "N", "POP's random assignments. Default: 5."),
    Flag("--sample-seed", "N", "Picks those assignments. Default: 0."),
    Flag("--percentile", "P", "Use this percentile of the gap over the samples, not the mean."),
    Flag("--assignment", "FILE", "POP's assignments, in place of seeded ones."),
    Flag("--split-threshold", "AMOUNT", "pop-split halves clients of at least this. Default: 25%."),
    Flag("--max-splits", "N", "How often pop-split may halve a demand. Default: 2."),
    Flag("--max-demand", "AMOUNT", "The largest demand. Default: 50%."),
    Flag("--locality", "HOPS", "Pairs further apart stay at or below the threshold."),
    Flag("--density", "SHARE", "At most this share of the pairs has a demand."),
    Flag("--node-cap", "AMOUNT", "The most that a node sends and receives together."),
    Flag("--around", "FILE", "Keep each demand in a band around this measured matrix."),
    Flag("--band", "SHARE", "How far a demand may be from the measured one. Default: 20%."),
    *READING,
)
PACKING = (
    Flag("--heuristic", "NAME", "ffd (default), ffd-prod, ffd-div or ff."),
    Flag("--against", "NAME", "optimal (default) or another heuristic."),
    Flag("--items", "N", "The most items. Default: 20."),
    Flag("--dims", "N", "Dimensions. Default: 1, or 2 for ffd-div."),
    Flag("--capacity", "N", "A bin's size, and so the granularity of item sizes. Default: 100."),
    Flag("--min-size", "N", "The smallest size."),
    Flag("--max-size", "N", "The largest size."),
    Flag("--sizes", "A,B,...", "The only sizes allowed."),
    Flag("--optimal-bins", "K", "The items must fit in K bins, and the gap counts from K."),
    Flag("--continuous", None, "Allow rational sizes."),
    ENCODING,
)
SCHEDULING = (
    Flag("--heuristic", "NAME", "sp-pifo (default), modified-sp-pifo, aifo or pifo."),
    Flag("--against", "NAME", "pifo (default) or another scheduler."),
    Flag("--packets", "N", "The length of the trace. Default: 6."),
    Flag("--max-rank", "N", "Ranks run from 0, the most urgent, to this. Default: 8."),
    Flag("--metric", "NAME", "weighted-delay (default) or inversions."),
    Flag("--queues", "N", "SP-PIFO's queues. Default: 2."),
    Flag("--groups", "N", "modified-sp-pifo's queue groups, each with its own ranks. Default: 2."),
    Flag("--buffer", "N", "Room for this many packets in all. Default: unbounded."),
    Flag("--window", "N", "AIFO's window. Default: the buffer's size."),
    Flag("--burst", "SHARE", "AIFO's burst allowance. Default: 0.1."),
    ENCODING,
)
REWRITING = (
    Flag("--rewrite", "NAME", "auto (default), kkt, primal-dual or qpd."),
    Flag("--levels", "A,B,...", "The values that quantized rewrites give an input."),
)
CLUSTERING = (
    Flag("--clusters", "N", "For the clustered lane. Default: one for every 8 nodes."),
    Flag("--clustering", "NAME", "spectral (default) or modularity."),
)
SEARCH = (
    Flag("--time-limit", "SECONDS", "For the whole command, or for each point of a sweep. Default: 60."),
    Flag("--strategy", "A,B,...", "Lanes to run in place of the default portfolio: {strategies}."),
    Flag("--workers", "N", "Cores to use. Default: all, up to 16."),
    Flag("--seed", "N", "Seeds the searches. Default: 0."),
    Flag("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    Flag("--json", None, "Print JSON, not a summary."),
)
SINGLE_RUN = (
    Flag("--evaluate", "FILE", "Score this input or result, without a search."),
    Flag("--out", "FILE", "Save the result here. Default, for a search without --json: a new file in this folder."),
    Flag("--simplify", "[SHARE]", "Shrink the input, keeping this share of the gap. Alone it means 90%."),
    Flag("--csv", "FILE", "Also save the worst input as CSV."),
    Flag("--export", "FILE", "Write the model as .smt2 or .mps; after a proof, the query that confirms it."),
    Flag("--verbose", None, "Show what is done to each follower, and each model's size."),
)
SWEEP = (
    Flag(
        "--vary", "NAME=VALUES", "An option and its values: a,b,c or LOW..HIGH:STEP. Repeat it for a grid.", many=True
    ),
    Flag("--max-gap", "LIMIT", "Find the last varied option's largest value under this gap. LOW..HIGH is bisected."),
    Flag("--out", "FOLDER", "Where the sweep is kept. Run it again to resume. Default: sweep."),
)
