"""A cache class against Belady's rule, which knows the future: how many times more can it miss?"""

from collections import OrderedDict

import metaopt_smt as mo


class LRU:
    def __init__(self, slots):
        self.slots, self.pages = slots, OrderedDict()

    def get(self, page):
        """Whether it was a hit."""
        is_hit = self.pages.pop(page, False)
        self.pages[page] = True
        if len(self.pages) > self.slots:
            self.pages.popitem(last=False)
        return is_hit


@mo.algorithm
def misses(cache, trace):
    return sum(not cache.get(page) for page in trace)


def build(slots, requests):
    problem = mo.Problem()
    trace = problem.input("page", 0, slots, integer=True, size=requests)
    problem.maximize_ratio(misses(LRU(slots), trace), mo.fewest_misses(trace, slots), better="lower")
    return problem


problem = build(slots=2, requests=6)
