"""One self-contained HTML page, and its sections about results."""

from collections.abc import Sequence

from metaopt_smt.domain.presenter import Answer, Grid
from metaopt_smt.report import markup
from metaopt_smt.report.findings import Findings


def document(title: str, sections: Sequence[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}<title>{markup.text(title)}</title></head><body>'
        f"{framed(sections)}</body></html>\n"
    )


def framed(sections: Sequence[str]) -> str:
    body = "".join(f"<section>{section}</section>" for section in sections)
    return f'<style>{markup.STYLE}</style><div class="mo">{body}</div>'


def result_section(findings: Findings) -> str:
    result, record = findings.result, findings.record
    parts = [
        f"<h1>{markup.text(findings.question())}</h1>",
        f'<p class="finding {markup.text(result.status)}">{markup.text(findings.finding())}</p>',
        markup.bullets(findings.claims()),
    ]
    if markup.can_draw() and result.found_by != "evaluate" and (record.history or record.bound_history):
        from metaopt_smt.report.charts import progress

        aside = "Each dot is a verified improvement. A partial bound holds for only some inputs."
        parts += [markup.heading("The search", aside), progress(findings)]
    if (answer := record.answer) is not None:
        parts.append(_explanation(findings, answer))
    settings = Grid("", ["setting", "value"], _settings(findings))
    lanes = Grid("", ["lane", "state", ""], [[lane.lane, lane.state, lane.reason] for lane in record.lanes])
    parts += [
        markup.heading("Settings and notes"),
        markup.row(markup.table(settings, 30), markup.table(lanes) if lanes.rows else ""),
        markup.bullets(result.notes),
    ]
    return "".join(parts)


def _explanation(findings: Findings, answer: Answer) -> str:
    if (pictures := findings.presenter.pictures(answer)) is not None:
        return pictures
    return markup.heading("The worst input") + markup.row(*map(markup.table, findings.presenter.tables(answer)))


def _settings(findings: Findings) -> list[tuple[str, str]]:
    """Those that are off or zero are left out."""
    stated, run = findings.presenter.settings(), findings.record.run
    rows = [(name, value) for name, value in stated if isinstance(value, str | int) and value not in (False, "0")]
    of_the_run = {"time_limit": run.time_limit, "workers": run.workers, "seed": run.seed, "version": run.version}
    shown = [*rows, *((name, value) for name, value in of_the_run.items() if value is not None)]
    return [(name.replace("_", " "), str(value)) for name, value in shown]


def comparison(named: Sequence[tuple[str, Findings]]) -> str:
    everyone = [findings for _, findings in named]
    settings = [dict(_settings(findings)) for findings in everyone]
    rows = [
        ["question", *(findings.question() for findings in everyone)],
        ["finding", *(findings.finding() for findings in everyone)],
        ["status", *(findings.result.status for findings in everyone)],
        ["proof", *(" ".join(findings.claims()) for findings in everyone)],
    ]
    for key in dict.fromkeys(key for mine in settings for key in mine):
        if len({mine.get(key) for mine in settings}) > 1:
            rows.append([key, *(mine.get(key, "") for mine in settings)])
    return "<h1>Side by side</h1>" + markup.table(Grid("", ["", *(name for name, _ in named)], rows), 40)
