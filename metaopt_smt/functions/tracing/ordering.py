"""`min`, `max` and `sorted`, with ties as in Python."""

from collections.abc import Callable, Iterable
from typing import Any

from metaopt_smt.functions.tracing import slots
from metaopt_smt.functions.tracing.arithmetic import as_terms
from metaopt_smt.functions.tracing.operators import less
from metaopt_smt.functions.tracing.path import Path
from metaopt_smt.functions.tracing.values import (
    UNSET,
    Box,
    Slot,
    UntranslatableError,
    as_real,
    both,
    either,
    is_false,
    is_immutable,
    is_number,
    is_true,
    is_unordered,
    merge,
    parts,
    plain,
    select,
    typed,
)
from metaopt_smt.graph import helpers
from metaopt_smt.graph.expr import Expr, Op, Term
from metaopt_smt.graph.helpers import negate, total

# Present, item and key.
_Keyed = tuple[Term, Any, Any]


def _keyed(path: Path, call: Callable[..., Any], items: Iterable[Slot], key: Any, is_shuffled: bool) -> list[_Keyed]:
    found, writes = [], path.writes
    for present, item in items:
        with path.under(present):
            found.append((present, item, item if key is None else call(key, item)))
    if path.writes != writes and (is_shuffled or not all(is_immutable(weight) for _, _, weight in found)):
        raise UntranslatableError("it changes something while it compares lists, or the members of a set")
    if is_shuffled and len(found) > 1 and not _never_tie(found):
        raise UntranslatableError("ties depend on the order of a set; put the item itself in the key")
    return found


def _never_tie(entries: list[_Keyed]) -> bool:
    """Whether equal keys mean items that cannot be told apart: each key holds its item, in the same place."""
    items = [item for _, item, _ in entries]
    types = {as_real(part).types for item in items for part in parts(item) if is_number(part)}
    if not all(map(is_immutable, items)) or len(types) > 1:
        return False
    places = [
        {-1} if key is item else {at for at, part in enumerate(key if isinstance(key, tuple) else ()) if part is item}
        for _, item, key in entries
    ]
    return bool(set.intersection(*places))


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
    path: Path, call: Callable[..., Any], largest: bool, /, *args: Any, key: Any = None, default: Any = UNSET
) -> Any:
    if not args or (len(args) > 1 and default is not UNSET):
        raise UntranslatableError("min and max do not take these arguments")
    items = args[0] if len(args) == 1 else args
    entries = _keyed(path, call, slots.iterate(path, items, any_order=True), key, is_unordered(items))
    are_own_keys = entries and all(is_true(present) and item is weight for present, item, weight in entries)
    if are_own_keys and (numbers := as_terms(path, [item for _, item, _ in entries])):
        return typed((helpers.maximum if largest else helpers.minimum)(numbers[0]), 1, numbers[1])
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


def in_order(path: Path, call: Callable[..., Any], items: Any, /, *, key: Any = None, reverse: Any = False) -> Box:
    if not isinstance(reverse, int):
        raise UntranslatableError("the direction of a sort must be a bool that does not depend on the input")
    entries = _keyed(path, call, list(slots.iterate(path, items, any_order=True)), key, is_unordered(items))
    is_fixed = all(is_true(present) for present, _, _ in entries)
    numbers = as_terms(path, [weight for _, _, weight in entries]) if is_fixed else None
    if numbers is None:
        return Box("list", _by_turns(path, entries, bool(reverse)), path.guard)
    # Keys are often negated to sort downwards. The network sorts what they are the negation of.
    sign = -1 if all(isinstance(k, Expr) and k.op is Op.SUM and k.data == ((-1,), 0) for k in numbers[0]) else 1
    values = [plain(sign * weight) for weight in numbers[0]]
    ordered = [plain(value) for value in helpers.sort(values, bool(reverse) != (sign < 0))]
    own = as_terms(path, [item for _, item, _ in entries]) if key is not None else numbers
    if own and all(item is value or (key is None and sign > 0) for item, value in zip(own[0], values, strict=True)):
        return Box("list", [(True, typed(value, 1, own[1])) for value in ordered], path.guard)
    result = _by_turns(path, entries, bool(reverse))
    if all(isinstance(item, int) for _, item, _ in entries):
        lookup = [(item, value) for (_, item, _), value in zip(entries, values, strict=True)]
        path.sorted_indices.update(
            {i: (lookup, v) for (_, i), v in zip(result, ordered, strict=True) if isinstance(i, Expr)}
        )
    return Box("list", result, path.guard)


def _by_turns(path: Path, entries: list[_Keyed], backwards: bool) -> list[Slot]:
    """An item's place is the number of others that go before it."""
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
    return result


def sorted_item(path: Path, items: list[Slot], index: Any) -> Any:
    """`values[i]`, where i comes from sorting the indices by these values. None if it does not."""
    if not isinstance(index, Expr) or index not in path.sorted_indices or not all(is_true(p) for p, _ in items):
        return None
    lookup, selected = path.sorted_indices[index]
    values = [as_real(items[at][1]) for at, _ in lookup if 0 <= at < len(items)]
    if len(values) < len(lookup) or any(isinstance(value.bottom, Expr) for value in values):
        return None
    if any(value.top is not sorted_by for value, (_, sorted_by) in zip(values, lookup, strict=True)):
        return None
    return typed(selected, 1, frozenset[type]().union(*(value.types for value in values)))
