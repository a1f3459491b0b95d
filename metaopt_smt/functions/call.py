"""What a problem remembers of each call of a user's function."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from metaopt_smt.graph.exact import Endpoint, Number
from metaopt_smt.graph.expr import Expr

if TYPE_CHECKING:
    from metaopt_smt.functions.arguments import Arguments
    from metaopt_smt.functions.hidden import HiddenState
    from metaopt_smt.functions.sharing import Sharing
    from metaopt_smt.functions.surroundings import Surroundings


@dataclass(frozen=True)
class Call:
    """A Python function applied to expressions. The verifier runs it again on numbers."""

    name: str
    function: Callable[..., Any] | None  # None in a model that was read from a result file
    arguments: Arguments | None  # likewise
    outputs: tuple[Expr, ...]
    obstacle: str | None = None  # why it was not translated; the outputs are then plain variables, its stand-ins
    stated_before: int = 0  # how many constraints the leader had
    surroundings: Surroundings | None = None
    sharing: Sharing | None = None
    # The Python types that its arguments and outputs may have, where their sorts do not tell.
    argument_types: Mapping[Expr, frozenset[type]] = field(default_factory=dict)
    output_types: Mapping[Expr, frozenset[type]] = field(default_factory=dict)

    # If it was translated:
    hazard: Expr | None = None  # true where it fails, or its translation does
    gave_up: Expr | None = None  # true where only its translation fails, as when a loop's list changes
    overrun: Expr | None = None  # true where that is because a loop passes its bound, and so may never end
    is_rounded: bool = False  # its translation is exact where its floats are not
    uses_floats: bool = False
    # Of each float that it returns and that is rounded, or printed so: limits on its size and on its denominator.
    quotients: tuple[tuple[Endpoint, Endpoint], ...] = ()
    returns_one_list_twice: bool = False
    returns_what_it_got: bool = False  # a list from its arguments or globals

    # If it was not:
    shape: str = ""  # of its result
    first_runs: tuple[tuple[dict[Expr, Number], str], ...] = ()  # some arguments, and its results on them at the call
    hidden: HiddenState | None = None
    guesses: tuple[Expr, ...] = ()  # its outputs without rounding, which solvers may search but not prove
    translation: Call | None = None  # if a lane runs it although it has one

    doubt: str | None = None  # why nothing can be proved about it
    fault: str | None = None  # why it certifies nothing
    later_doubts: set[str] = field(default_factory=set)  # those that only some run has shown
