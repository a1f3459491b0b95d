"""From declared options to Typer's flags. Values stay text here, and are checked where they are read."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

import typer

from metaopt_smt.domain.options import Option, Options, Switch, switch

JSON = switch("json", "Print JSON, not a summary.")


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


def add_command(
    app: typer.Typer, name: str, summary: str, action: Callable[[Options], None], options: Sequence[Option[Any]]
) -> None:
    def command(**values: Any) -> None:
        action(Options(values))

    parameters = [_parameter(option) for option in options]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, help=summary, short_help=summary)(command)


def with_bare_values(arguments: Sequence[str], option: Option[Any]) -> list[str]:
    """Typer has no flag whose number may be left out, so this one gets its value here."""
    pairs = zip(arguments, [*arguments[1:], ""], strict=True)
    return [
        f"{option}={option.bare}" if word == str(option) and not re.fullmatch(r"-?[\d./]+%?", after) else word
        for word, after in pairs
    ]
