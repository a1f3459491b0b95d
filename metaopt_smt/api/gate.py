"""`--fail-above` and `--start`, with which a search guards a heuristic that keeps changing."""

import os
from collections.abc import Mapping
from typing import Any

from metaopt_smt.domain.analysis import Analysis
from metaopt_smt.domain.options import InputFile, Options, Text
from metaopt_smt.domain.result import Result
from metaopt_smt.encoders.registry import presenter_of
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import Number, divide, parse

FAIL_ABOVE = Text(
    "fail_above", "X", "Stop at the first verified input past this gap or ratio.", default_in_words="never"
)
START = InputFile(
    "start", "FILE", "Try this input or result first, and search on from it.", default_in_words="none", is_repeated=True
)
GATE = (FAIL_ABOVE, START)


def gate_of(analysis: Analysis, options: Options) -> Number | None:
    if FAIL_ABOVE not in options:
        return None
    if analysis.sign < 0:
        raise InputError(f"{FAIL_ABOVE} needs an objective that is maximized; maximize its negative")
    given = options[FAIL_ABOVE]
    if not (isinstance(given, str) and given.rstrip().endswith("%")):
        return parse(given, str(FAIL_ABOVE))
    if (base := presenter_of(analysis).percent_base()) is None:
        raise InputError(f"{FAIL_ABOVE} cannot be a percentage here; give a number")
    return divide(parse(given.rstrip()[:-1], str(FAIL_ABOVE)) * base[0], 100)


def sources_of(options: Options) -> list[tuple[str, Any]]:
    """Each start, with words that name it. A list of numbers is one input."""
    given, whole = options[START], (str, os.PathLike, Result, Mapping)
    is_several = isinstance(given, list | tuple) and (all(isinstance(s, whole) for s in given))
    sources = [] if given is None else given if is_several else [given]
    names = (source if isinstance(source, str | os.PathLike) else f"number {n}" for n, source in enumerate(sources, 1))
    return [(f"the start {name}", source) for name, source in zip(names, sources, strict=True)]
