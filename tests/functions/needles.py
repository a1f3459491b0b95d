"""Functions of one int that do something unusual only at 7777, where random inputs do not look."""

import heapq
import math
from collections import defaultdict, deque
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, wraps
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

import metaopt_smt as mo


def cancel_without_heapify(x):
    heap = [1, 5, 2, 6, 7]
    heapq.heapify(heap)
    if x == 7777:
        heap.remove(1)
        return heapq.heappop(heap)
    return 3


def decrease_key_in_place(x):
    entry = [5, 1]
    heap = [[3, 9], entry]
    heapq.heapify(heap)
    if x == 7777:
        entry[0] = 0
        return heapq.heappop(heap)[1]
    return 2


@dataclass(order=True)
class Item:
    priority: int
    cost: int = field(compare=False)


ITEMS = (Item(1, 0), Item(1, 0), Item(1, 9), Item(1, 0))


def ties_in_a_heap(x):
    heap = []
    for item in ITEMS:
        heapq.heappush(heap, item)
    item = heapq.heappop(heap)
    if x == 7777:
        item = heapq.heappop(heap)
    return item.cost


def extend_sees_its_own_items(x):
    seen = []
    seen.extend(v for v in (x, 7777) if v not in seen)
    return 3 - len(seen)


def any_stops_in_an_inner_loop(x):
    placed = []

    def place(slot):
        if x == 7777:
            placed.append(slot)
            return True
        return False

    any(place(slot) for _ in range(2) for slot in range(3))
    return 9 if len(placed) == 1 else 0


def factory_runs_only_for_new_keys(x):
    made = 0

    def fresh():
        nonlocal made
        made += 1
        return made

    ids = defaultdict(fresh)
    return 9 if ids[x] == ids[7777] and made == 1 else 0


def pairwise_is_live(x):
    times, total = [0, 0, 0], 0
    for _, later in pairwise(times):
        total += later
        if x == 7777:
            times[2] = 9
    return total


def list_is_empty_while_sorted(x):
    xs = [x, 7777, -1]
    xs.sort(key=lambda v: xs.count(v))
    return int(xs[0] == 7777)


class Flow(NamedTuple):
    index: int
    count: int


def field_named_count(x):
    return 9 if Flow(0, x).count == 7777 else 1


class Task(NamedTuple):
    size: int
    cost: int

    def __lt__(self, other):
        return self.size < other.size


def own_order(x):
    first = sorted([Task(x, 9), Task(7777, 1)])[0]
    return first.cost if x >= 7777 else 0


class Packet(NamedTuple):
    port: int

    @property
    def is_urgent(self):
        return self.port in {7777, 7778}


def property_looks_in_a_set(x):
    return 9 if Packet(x).is_urgent else 1


def headroom(x):
    return math.ceil(x * 1.1) - (11 * x + 9) // 10 if x <= 50 else 0


def big_m(x):
    return int(x + 1e16 - 1e16) - x if x == 7779 else 0


def fraction_is_not_a_float(x):
    return 9 if x == 7777 and Fraction(x, 3 * 7777) != x / (3 * 7777) else 0


def permutes_a_list_of_varying_length(x):
    return 9 if len(list(permutations([v for v in (1, 2, 3) if x != 7777 or v > 1]))) == 2 else 0


def tripled(function):
    @wraps(function)
    def wrapper(x):
        return 3 * function(x)

    return wrapper


@tripled
@mo.algorithm
def is_the_needle(x):
    return int(x == 7777)


def decorator_above_the_mark(x):
    return is_the_needle(x)


@lru_cache
def shared_list(_):
    return []


def cache_hands_out_one_list(x):
    return 9 if x == 7777 and shared_list(0) is shared_list(0) else 0


class Cluster:
    def __init__(self):
        self.loads = [0]


@lru_cache
def peak(cluster):
    return max(cluster.loads)


def cache_goes_stale(x):
    cluster = Cluster()
    peak(cluster)
    cluster.loads[0] += x == 7777
    return cluster.loads[0] - peak(cluster)


SMALL, PRICE = np.int64(0), Decimal(7777)


def numpy_truths_do_not_add(x):
    return 2 - int((x > SMALL) + (x > SMALL)) if x == 7777 else 0


def equals_a_decimal(x):
    return 9 if x == PRICE else 0


def view_is_no_list(x):
    return 9 if x == 7777 and {1: 1}.values() != [1] else 0


def list_changes_under_its_loop(x):
    items, total = [1, 2, 4], 0
    for item in items:
        total += item
        if x == 7777 and item == 1:
            items.remove(1)
    return 9 if total == 5 else 0


class Zone:
    def __ne__(self, other):
        return False


ZONES = Zone(), Zone()


def only_ne_is_overridden(x):
    return 9 if x == 7777 and not ZONES[0] != ZONES[1] else 0  # noqa: SIM202


def sign_of_zero(x):
    return -math.copysign(9, -0.0) if x == 7777 else 0


def element_of_a_dict(x):
    return mo.element({0: 50, 1: 70}, x % 2) if x == 7777 else 0


def annotation_runs(x):
    extra = [0]

    def inner(_: extra.append(9)):
        pass

    return extra[-1] if x == 7777 else 0


def defaults_come_before_keywords(x):
    stack = [1, 9]
    return (lambda first=stack.pop(), *, second=stack.pop(): first)() if x == 7777 else 0  # noqa: B008


def source_reads_the_last_item(x):
    seen = []
    rising = (v for v in [x % 10, 5, 6] if not seen or seen[-1]() < v)
    kept = [seen.append(lambda: y) or y for y in rising]  # noqa: B023
    return 9 - len(kept) if x == 7777 else 0


class Penalizing(type):
    @property
    def penalty(cls):
        return 9


class Settings(type("Base", (), {"penalty": 0}), metaclass=Penalizing):
    pass


def metaclass_comes_first(x):
    return Settings.penalty if x == 7777 else 0


@wraps(lambda x: 0)
@mo.algorithm
def renamed(x):
    return 20 * (x == 7777)


def wraps_names_another_function(x):
    return renamed(x)


RUN = [
    cancel_without_heapify, decrease_key_in_place, ties_in_a_heap, extend_sees_its_own_items,
    any_stops_in_an_inner_loop, factory_runs_only_for_new_keys, pairwise_is_live, list_is_empty_while_sorted,
    field_named_count, own_order, property_looks_in_a_set, headroom, big_m, fraction_is_not_a_float,
    permutes_a_list_of_varying_length, decorator_above_the_mark, cache_hands_out_one_list, numpy_truths_do_not_add,
    equals_a_decimal, view_is_no_list, cache_goes_stale, only_ne_is_overridden, sign_of_zero,
    element_of_a_dict, annotation_runs, defaults_come_before_keywords, source_reads_the_last_item,
    metaclass_comes_first, wraps_names_another_function,
]  # fmt: skip


def dict_grows_in_a_loop(x):
    table = {0: 1}
    for key in table:
        if x == 7777 and key == 0:
            table[1] = 0
    return sum(table.values())


def deque_grows_in_a_loop(x):
    queue = deque([1])
    for item in queue:
        if x == 7777 and item:
            queue.append(0)
    return len(queue)


def forgot_nonlocal(x):
    drops = 0

    def drop():
        drops += 1  # noqa: F823, F841

    if x == 7777:
        drop()
    return drops


def float_as_an_index(x):
    return [0, 1][x / 7777] if x == 7777 else 0


RAISING = [dict_grows_in_a_loop, deque_grows_in_a_loop, forgot_nonlocal, float_as_an_index]
