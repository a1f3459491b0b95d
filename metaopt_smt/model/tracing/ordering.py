"""`min`, `max`, `sorted` and heaps, with ties as in Python."""

from collections.abc import Callable
from typing import Any

from metaopt_smt.graph import helpers
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import negate, total
from metaopt_smt.model.tracing import slots
from metaopt_smt.model.tracing.operators import less, truth
from metaopt_smt.model.tracing.path import Path
from metaopt_smt.model.tracing.values import (
    UNSET,
    Box,
    Choice,
    Slot,
    UntranslatableError,
    both,
    either,
    is_false,
    is_number,
    is_true,
    merge,
    plain,
    select,
)

# Present, item and key.
_Keyed = tuple[Term, Any, Any]


def _keyed(path: Path, call: Callable[..., Any], items: Any, key: Any) -> list[_Keyed]:
    found = []
    for present, item in slots.iterate(path, items, any_order=True):
        with path.under(present):
            found.append((present, item, item if key is None else call(key, item)))
    # Ties go by order, unless each key holds its whole item.
    is_decisive = all(
        weight is item or (isinstance(weight, tuple) and any(part is item for part in weight))
        for _, item, weight in found
    )
    if not is_decisive and len(found) > 1 and _is_unordered(items):
        raise UntranslatableError("ties depend on the order of a set or a heap; put the item itself in the key")
    return found


def _is_unordered(items: Any) -> bool:
    options = [option for _, option in items.options] if isinstance(items, Choice) else [items]
    return any(getattr(option, "is_unordered", False) for option in options)


def _are_plain_numbers(entries: list[_Keyed]) -> bool:
    return all(is_true(present) and item is key and is_number(item) for present, item, key in entries)


def _less_if(path: Path, condition: Term, a: Any, b: Any) -> Term:
    """Values that are not there may not be comparable."""
    if is_number(a) and is_number(b):
        return less(path, a, b)
    answer: Term = False
    if not is_false(condition):
        with path.under(condition):
            answer = less(path, a, b)
    return answer


def extreme(
    path: Path, call: Callable[..., Any], largest: bool, *args: Any, key: Any = None, default: Any = UNSET
) -> Any:
    entries = _keyed(path, call, args[0] if len(args) == 1 else args, key)
    if entries and _are_plain_numbers(entries):
        return plain((helpers.maximum if largest else helpers.minimum)([item for _, item, _ in entries]))
    if default is UNSET:
        path.risk(negate(either(*(present for present, _, _ in entries))), "ValueError: the min or max of nothing")
    if not entries:
        return default
    found, best, best_key = entries[0]
    for present, item, weight in entries[1:]:
        wins = _less_if(path, both(present, found), *((best_key, weight) if largest else (weight, best_key)))
        take = both(present, either(negate(found), wins))
        found, best, best_key = either(found, present), merge(take, item, best), merge(take, weight, best_key)
    return best if default is UNSET else merge(found, best, default)


def in_order(path: Path, call: Callable[..., Any], items: Any, *, key: Any = None, reverse: Any = False) -> Box:
    entries, backwards = _keyed(path, call, items, key), truth(path, reverse)
    if not is_true(backwards) and not is_false(backwards):
        raise UntranslatableError("the direction of a sort depends on the input")
    values, is_fixed = None, all(is_true(present) and is_number(weight) for present, _, weight in entries)
    if is_fixed:
        # Keys are often negated to sort downwards. The network sorts what they are the negation of.
        sign = -1 if all(isinstance(k, Expr) and k.op is Op.SUM and k.data == ((-1,), 0) for _, _, k in entries) else 1
        values = [plain(sign * weight) for _, _, weight in entries]
        ordered = [plain(value) for value in helpers.sort(values, bool(backwards) != (sign < 0))]
        if all(
            item is value or (item is weight and sign > 0)
            for (_, item, weight), value in zip(entries, values, strict=True)
        ):
            return Box("list", [(True, value) for value in ordered], path.guard)
    ahead: list[list[Term]] = [[] for _ in entries]
    for j, (later, _, late_key) in enumerate(entries):
        for i, (earlier, _, early_key) in enumerate(entries[:j]):
            overtakes = _less_if(
                path, both(earlier, later), *((early_key, late_key) if backwards else (late_key, early_key))
            )
            ahead[i].append(both(later, overtakes))
            ahead[j].append(both(earlier, negate(overtakes)))
    turns, count = [plain(total(others)) for others in ahead], plain(total(present for present, _, _ in entries))
    result: list[Slot] = []
    for turn in range(len(entries)):
        options = [
            (both(present, plain(mine == turn)), item) for mine, (present, item, _) in zip(turns, entries, strict=True)
        ]
        result.append(
            (plain(count > turn), select([option for option in options if not is_false(option[0])] or options))
        )
    if values is not None and all(isinstance(item, int) for _, item, _ in entries):
        lookup = [(item, value) for (_, item, _), value in zip(entries, values, strict=True)]
        path.sorted_indices.update(
            {i: (lookup, v) for (_, i), v in zip(result, ordered, strict=True) if isinstance(i, Expr)}
        )
    return Box("list", result, path.guard)


def as_heap(path: Path, box: Any, is_valid: bool = False) -> Box:
    """A heap is traced as a bag, of which only the least item can be read."""
    if not isinstance(box, Box) or box.kind != "list":
        raise UntranslatableError("a heap must be a list")
    slots.writing(path, box)
    if not box.is_unordered and not is_valid:
        items = slots.compact(path, slots.view(path, box))
        for child, (present, item) in list(enumerate(items))[1:]:
            path.give_up(
                both(present, _less_if(path, present, item, items[(child - 1) // 2][1])),
                "the list is not a heap; heapify it",
            )
    box.is_unordered = True
    return box
