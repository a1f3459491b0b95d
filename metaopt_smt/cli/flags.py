"""From declared options to Typer's flags. Values stay text here, and are checked where they are read."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import typer

from metaopt_smt.domain.options import Option, Options, Switch, switch

JSON = switch("json", "Print JSON, not a summary.")


class Action(NamedTuple):
    """What a command takes, and what it does."""

    options: Sequence[Option[Any]]
    run: Callable[[Options], None]


def _parameter(option: Option[Any]) -> inspect.Parameter:
    words = option.help if option.bare is None else f"{option.help} Alone it means {option.bare}."
    details: dict[str, Any] = {"metavar": option.metavar or None, "help": words, "show_default": False}
    kind: Any = list[str] | None if option.is_repeated else str | None
    if option.is_positional:
        info = typer.Argument(..., **details)
    elif isinstance(option, Switch):
        kind = bool | None
        info = typer.Option(None, f"{option}/{option.opposite}" if option.opposite else str(option), **details)
    else:
        info = typer.Option(None, str(option), *option.alias.split(), **details)
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)


def add_command(app: typer.Typer, name: str, summary: str, action: Action) -> None:
    def command(**values: Any) -> None:
        action.run(Options({name: None if value in ([], ()) else value for name, value in values.items()}))

    parameters = [_parameter(option) for option in action.options]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, help=summary, short_help=summary)(command)


def with_bare_values(arguments: Sequence[str], options: Sequence[Option[Any]]) -> list[str]:
    """Typer has no flag whose number may be left out, so such a flag gets its value here."""
    bare = {str(option): option.bare for option in options if option.bare is not None}
    pairs = zip(arguments, [*arguments[1:], ""], strict=True)
    return [
        f"{word}={bare[word]}" if word in bare and not re.fullmatch(r"-?[\d./]+%?", after) else word
        for word, after in pairs
    ]
