"""Recording the instructions that a function runs, to see that it treats tracked numbers as it does plain ones."""

import copy
import dis
import fractions
import sys
from collections.abc import Callable
from functools import cache
from numbers import Number
from pathlib import PurePath
from types import CodeType, FrameType
from typing import Any, ClassVar

from metaopt_smt.functions import tracked
from metaopt_smt.functions.origins import is_users_file
from metaopt_smt.functions.tracked import Tracked

# These take another way for a tracked number, to the same end.
_GRAPH = str(PurePath(tracked.__file__).parent.parent / "graph")
_TRUSTED = (tracked.__file__, _GRAPH, fractions.__file__, copy.__file__, "<frozen abc>", "<frozen importlib")
_REVEALING = ("type", "id", "is_", "is_not", "getsizeof")
_SIMPLE_LOADS = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_CONST", "LOAD_SMALL_INT")
_MOST_STEPS = 2_000_000

_Tracer = Callable[[FrameType, str, Any], Any]


class TooLongError(BaseException):
    """It is no `Exception`, so that the function does not catch it."""


class Flow:
    """One run. Two flows with equal `steps` took the same way through all Python code."""

    _trusted: ClassVar[set[str]] = set()  # the files found so far, as a tracked number makes very many calls

    def __init__(self, most_steps: int = _MOST_STEPS) -> None:
        self.steps: list[object] = []
        self._most_steps = most_steps
        self.giveaway: str | None = None  # code that can tell a tracked number without taking another way

    def watching(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def watched(*args: Any, **kwargs: Any) -> Any:
            before = sys.gettrace()
            sys._getframe().f_trace_opcodes = True  # Python 3.12 reports no instruction unless this comes first
            sys.settrace(self._entered)
            try:
                return function(*args, **kwargs)
            finally:
                sys.settrace(before)

        return watched

    def _entered(self, frame: FrameType, event: str, _: Any) -> _Tracer | None:
        code = frame.f_code
        if code.co_filename in self._trusted:
            return None
        if code.co_filename.startswith(_TRUSTED):
            self._trusted.add(code.co_filename)
            return None
        if self.steps and _is_called_by_trusted(frame):
            return None
        self.steps.append(code)
        frame.f_trace_lines, frame.f_trace_opcodes = False, True
        revealing, identity_tests = _risks(code)
        if revealing:
            self.giveaway = f"{_place(frame)} uses `{revealing}`"
        return self._checked_step if identity_tests else self._step

    def _step(self, frame: FrameType, event: str, _: Any) -> None:
        self.steps.append(frame.f_lasti)
        if len(self.steps) > self._most_steps:
            raise TooLongError

    def _checked_step(self, frame: FrameType, event: str, _: Any) -> None:
        self._step(frame, event, None)
        operands = _risks(frame.f_code)[1].get(frame.f_lasti)
        if operands is not None and all(_may_be_a_number(frame, load) for load in operands):
            self.giveaway = f"{_place(frame)} may compare numbers with `is`"


def _is_called_by_trusted(frame: FrameType) -> bool:
    """A user's code that it calls, such as a `__deepcopy__`, is watched all the same."""
    file, caller = frame.f_code.co_filename, frame.f_back
    return caller is not None and not caller.f_trace_opcodes and (file == "<string>" or not _is_users(file))


_is_users = cache(is_users_file)


def _place(frame: FrameType) -> str:
    return f"{frame.f_code.co_name} (from line {frame.f_code.co_firstlineno})"


@cache
def _risks(code: CodeType) -> tuple[str | None, dict[int, list[dis.Instruction]]]:
    """In a user's code: a name that reveals a type, and each `is` with the loads of the operands that are known."""
    if not _is_users(code.co_filename):
        return None, {}
    steps, tests = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"], {}
    for at, step in enumerate(steps):
        if step.opname == "IS_OP" and steps[at - 1].argval != "__class__":
            loads: list[dis.Instruction] = []
            for back in (1, 2):
                if steps[at - back + 1].is_jump_target or not steps[at - back].opname.startswith(_SIMPLE_LOADS):
                    break
                loads.append(steps[at - back])
            tests[step.offset] = loads
    named = (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") or "is_" in step.argrepr[:10])
    return next((name for name in named if name in _REVEALING), None), tests


def _may_be_a_number(frame: FrameType, load: dis.Instruction) -> bool:
    if load.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
        value = load.argval
    else:
        name = load.argval[-1] if isinstance(load.argval, tuple) else load.argval
        value = next((space[name] for space in (frame.f_locals, frame.f_globals, frame.f_builtins) if name in space), 0)
    return type(value) is Tracked or (type(value) is not bool and isinstance(value, Number))
