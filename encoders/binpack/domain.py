"""The bin packing domain, and `mo.binpack`."""

from collections.abc import Sequence

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import CODE_PAGE, Amount, Count, Options
from metaopt_smt.domain.user_function import Named
from metaopt_smt.encoders.binpack.analysis import PackingAnalysis
from metaopt_smt.encoders.binpack.options import CAPACITY, CONTINUOUS, DIMS, ITEMS, MAX_SIZE, OPTIONS
from metaopt_smt.encoders.binpack.presenter import PackingPresenter
from metaopt_smt.encoders.binpack.study import Study


class _Packing(Domain):
    sweep_name = "binpack"
    analysis = PackingAnalysis
    presenter = PackingPresenter
    options = OPTIONS

    def make(self, options: Options) -> Analysis:
        adapts = options.left_out(ITEMS, DIMS, CAPACITY, MAX_SIZE) | {CONTINUOUS.name}
        return PackingAnalysis(Study.from_options(options), (), options[CODE_PAGE], adapts)

    def restore(self, problem: Json) -> Analysis:
        return PackingAnalysis(Study.from_json(problem))


DOMAIN = _Packing()


def binpack(
    heuristic: Named = "ffd",
    *,
    against: Named = "optimal",
    items: Count | None = None,
    dims: Count | None = None,
    capacity: Amount | None = None,
    min_size: Amount | None = None,
    max_size: Amount | None = None,
    sizes: str | Sequence[Amount] | None = None,
    optimal_bins: Count | None = None,
    continuous: bool = False,
    encoding: str | None = None,
) -> Analysis:
    """How many more bins than its benchmark can a heuristic need? Pass the question to `solve` or `evaluate`.

    For `evaluate`, `items` and `dims` follow the given input if they are left out, and so does `capacity` if its file
    states one.

    `heuristic` and `against` may be your own function: `pack(items, capacity)` returns the bins, each a list of items.

    Args:
        heuristic: The heuristic. One of ffd, ffd-prod, ffd-div, ff, or FILE.py:FUNCTION. Default: ffd.
        against: Its benchmark. One of optimal, ffd, ffd-prod, ffd-div, ff, or FILE.py:FUNCTION. Default: optimal.
        items: The most items. Default: 20.
        dims: Dimensions. Default: 1, or 2 for ffd-div.
        capacity: A bin's size, and so the granularity of item sizes. Default: 100.
        min_size: The smallest size. Default: 0.
        max_size: The largest size. Default: the capacity.
        sizes: The only sizes allowed. Default: any.
        optimal_bins: The items must fit in this many bins, and the gap counts from there. Default: no limit.
        continuous: Allow rational sizes. Default: whole numbers only.
        encoding: The code page of input files that are not Unicode. Default: Windows-1252, with a note.
    """
    return DOMAIN.make_from_python(locals())
