"""The options of a bin packing question."""

from metaopt_smt.domain.options import CODE_PAGE, Quantity, Several, Whole, switch
from metaopt_smt.domain.user_function import SideOption

HEURISTICS = ("ffd", "ffd-prod", "ffd-div", "ff")
MOST_ITEMS = 100_000

HEURISTIC = SideOption("heuristic", "NAME", "The heuristic.", HEURISTICS, default="ffd")
AGAINST = SideOption("against", "NAME", "Its benchmark.", ("optimal", *HEURISTICS), "benchmark", default="optimal")
ITEMS = Whole("items", "N", "The most items.", 1, MOST_ITEMS, default=20)
DIMS = Whole("dims", "N", "Dimensions.", 1, 100, default=1, default_in_words="1, or 2 for ffd-div")
CAPACITY = Quantity("capacity", "N", "A bin's size, and so the granularity of item sizes.", default=100, is_whole=True)
MIN_SIZE = Quantity("min_size", "N", "The smallest size.", default=0, applies="without --sizes", is_whole=True)
MAX_SIZE = Quantity(
    "max_size", "N", "The largest size.", default_in_words="the capacity", applies="without --sizes", is_whole=True
)
SIZES = Several("sizes", "A,B,...", "The only sizes allowed.", default_in_words="any")
OPTIMAL_BINS = Whole(
    "optimal_bins",
    "K",
    "The items must fit in this many bins, and the gap counts from there.",
    1,
    MOST_ITEMS,
    default_in_words="no limit",
)
CONTINUOUS = switch("continuous", "Allow rational sizes.", default_in_words="whole numbers only")

OPTIONS = (HEURISTIC, AGAINST, ITEMS, DIMS, CAPACITY, MIN_SIZE, MAX_SIZE, SIZES, OPTIMAL_BINS, CONTINUOUS, CODE_PAGE)
