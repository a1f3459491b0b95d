"""LRU against the best eviction, which drops the page that is needed last: how many more misses can it have?"""

import metaopt_smt as mo

SLOTS = 2


@mo.algorithm
def lru(requests):
    cache, misses = [], 0
    for page in requests:
        if page in cache:
            cache.remove(page)
        else:
            misses += 1
            if len(cache) == SLOTS:
                cache.pop(0)
        cache.append(page)
    return misses


@mo.algorithm
def furthest_in_future(requests):
    cache, misses = [], 0
    for now, page in enumerate(requests):
        if page not in cache:
            misses += 1
            if len(cache) == SLOTS:
                later = requests[now:]
                cache.remove(max(cache, key=lambda old: later.index(old) if old in later else len(later)))
            cache.append(page)
    return misses


problem = mo.Problem()
requests = problem.input("page", 0, SLOTS, integer=True, size=8)
problem.maximize_gap(heuristic=lru(requests), benchmark=furthest_in_future(requests), better="lower")
