"""Writing the report for results and sweeps."""

import os
from collections.abc import Sequence
from pathlib import Path

from metaopt_smt.api.saved import findings_of, verified
from metaopt_smt.api.sweep.folder import Sweep, is_sweep
from metaopt_smt.domain.options import FilePath
from metaopt_smt.domain.result import Result
from metaopt_smt.files.storage import check_writable, write_text
from metaopt_smt.graph.errors import InputError
from metaopt_smt.report import markup, page, sweeps
from metaopt_smt.verify.claims import MALFORMED


def write_report(results: Result | FilePath | Sequence[Result | FilePath], path: FilePath) -> None:
    """Write one HTML file that explains results, and works offline. Each is verified first. This needs Matplotlib.

    Args:
        results: A result, its file, a sweep's folder, or a list of these. Several results are also compared.
        path: The file to write.
    """
    sources = [results] if isinstance(results, Result | str | os.PathLike) else list(results)
    if not sources:
        raise InputError("a report needs at least one result")
    if not markup.can_draw():
        raise InputError("a report needs Matplotlib; install metaopt-smt[report]")
    check_writable(path)
    named, views = [], []
    for number, source in enumerate(sources, 1):
        if isinstance(source, Result):
            named.append((f"result {number}", verified(source)))
        elif is_sweep(source):
            sweep = Sweep.open(source)
            views.append(sweep.view(sweep.finished()))
        else:
            named.append((Path(source).name, verified(source)))
    try:
        sections = [page.comparison(named)] if len(named) > 1 else []
        sections += [sweeps.section(view) for view in views]
        sections += [page.result_section(findings) for _, findings in named]
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError(f"a result's history or run record is malformed ({type(error).__name__}: {error})") from None
    title = named[0][1].question() if len(sources) == len(named) == 1 else "metaopt-smt report"
    write_text(path, page.document(title, sections))


def notebook_html(result: Result) -> str:
    return page.framed([page.result_section(findings_of(result))])
