"""Errors other than bad input."""

from collections.abc import Collection
from difflib import get_close_matches

from metaopt_smt.graph.errors import InputError


class CheckError(Exception):
    """A claim about an input does not hold: the input is not allowed, or its certificate is wrong."""


class UnansweredError(CheckError):
    """No exact answer of a follower was found, which does not prove that there is none."""


class DoubtError(CheckError):
    """The graph and the code that it stands for disagree, so no solver's bound can be believed."""


class UnrepeatableError(InputError):
    """A user's function gave one input two results, so nothing that was found for it counts."""


class UnsupportedError(Exception):
    """A lane cannot take this model. Other lanes may."""


def one_of(name: object, options: Collection[str], what: str) -> str:
    """The name, if it is among the options."""
    if isinstance(name, str) and name in options:
        return name
    close = get_close_matches(str(name), options, 1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"unknown {what} {name!r}{hint}; choose from {', '.join(options)}")
