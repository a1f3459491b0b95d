"""The list of commands. Importing takes time from a search, so only the one that is asked for is loaded."""

from collections.abc import Sequence

import typer

from metaopt_smt.cli.flags import Action, add_command, with_bare_values
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.encoders.registry import DOMAINS, OTHER_COMMANDS, domain_named

_OWN = {"verify": "Re-check saved results exactly.", "report": "Explain results in one HTML file."}


def _new_app(summary: str) -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 120}
    return typer.Typer(help=summary, add_completion=False, rich_markup_mode=None, context_settings=settings)


def _summaries() -> dict[str, str]:
    searches = {listing.command: listing.summary for listing in DOMAINS.values()}
    return searches | _OWN | {listing.command: listing.summary for listing in OTHER_COMMANDS}


def _load(command: str, started: float) -> Action:
    for name, listing in DOMAINS.items():
        if listing.command == command:
            from metaopt_smt.cli import analyze

            return analyze.action(domain_named(name), started)
    from metaopt_smt.cli import examine

    for listing in OTHER_COMMANDS:
        if listing.command == command:
            return examine.printing(resolve(listing.entry))
    return {"verify": examine.VERIFY, "report": examine.REPORT}[command]


def _add_sweeps(app: typer.Typer) -> None:
    from metaopt_smt.cli import sweep

    for name, listing in DOMAINS.items():
        if (domain := domain_named(name)).sweep_name is not None:
            add_command(app, listing.command, f"Sweep the options of `{listing.command}`.", sweep.action(domain))


def dispatch(arguments: Sequence[str], started: float) -> int | None:
    """Run the command that the arguments name. Returns the exit code, if it sets one."""
    app = _new_app("How badly can a heuristic do, and on what input? Every gap is checked in exact arithmetic.")
    sweeps = _new_app("Run an analysis at many settings, and resume after a stop.")
    app.add_typer(sweeps, name="sweep")
    asked = next((word for word in arguments if not word.startswith("-")), None)
    for command, summary in _summaries().items():
        if command == asked:
            action = _load(command, started)
            arguments = with_bare_values(arguments, action.options)
        else:
            action = Action((), lambda options: None)  # it is only listed
        add_command(app, command, summary, action)
    if asked == "sweep":
        _add_sweeps(sweeps)
    code: int | None = typer.main.get_command(app).main(list(arguments), "metaopt-smt", standalone_mode=False)
    return code
