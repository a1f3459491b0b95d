"""Random programs from everything that `@mo.algorithm` translates, and from near misses that it must refuse.

In a template `$N` is an int, `$R` any number, `$T` a test, `$S` a list, `$I` an iterable, `$V` and `$L` variables that
hold an int and a list, and `$K` a small constant. The simplest templates come first, so that a program shrinks.
"""

from hypothesis import strategies as st

HEAD = """
import heapq, math, operator
from collections import defaultdict, deque, namedtuple
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise, permutations, product
import metaopt_smt as mo

WEIGHTS, FROZEN, MODE = {0: 2, 1: 0, 2: 1}, frozenset((1, 2)), Enum("Mode", "FAST SLOW")

class Job(namedtuple("Job", "count index", defaults=(0.5,))):
    __slots__ = ()
    @property
    def is_hot(self):
        return self.count in {1, 3}
    def plus(self, more):
        return self.count + more

class Backwards(namedtuple("Backwards", "size cost")):
    def __lt__(self, other):
        return self.size > other.size

@dataclass
class Limits:
    low: int
    high: tuple
    @staticmethod
    def twice(value):
        return 2 * value

LIMITS = Limits(1, (2, 3))

def clip(value, low=0, *, high=4):
    if value < low:
        return low
    return high if value > high else value

def spread(first, /, *rest, **named):
    return first + 2 * sum(rest) + 3 * sum(named.values())

@lru_cache
def square(value):
    return value * value

@mo.algorithm
def marked(value):
    return value + 1

def doubled(function):
    return lambda value: 2 * function(value)

def program(a, b, xs):
    c, r, best, calls = 1, 0, None, 0
    ys, heap, seen, table, queue, recent = [b], [], set(), {0: a}, deque([a]), deque([], 2)

    def note(value):
        nonlocal calls
        calls = calls * 2 + 1
        ys.append(value)
        return value

    def fresh():
        return note(calls % 3)

    @doubled
    def inner(value, shift=c):
        return value + shift + a

    counts, view = defaultdict(fresh), table.values()
"""
RESULT = (
    "return (a, b, c, r, calls, best or 9, len(seen), sum(seen), sum((i + 2) * v for i, v in enumerate("
    "[*xs, 7, *ys, 7, *heap, 7, *queue, 7, *recent, 7, *table, *view, 7, *counts, *counts.values()])))"
)


def listed(text):
    return [template.strip() for line in text.strip().splitlines() for template in line.split(";")]


SIMPLE = {
    "N": listed("$V; $K; $V; len($L)"),
    "R": listed("$N; r; $N / 2; 0.5; 0.1; Fraction($K, 3); 1e16; 2.0; $N / 3"),
    "T": listed("$N < $N; $N <= $N; $N == $N; $N != $N; $N > $N; $N >= $N; best is None"),
    "S": listed("$L[:]"),
    "I": listed("$L; $L; queue; table; view; ($N, $N); range($K)"),
    "V": listed("a; b; c"),
    "L": listed("xs; ys"),
    "K": listed("0; 1; 2; 3"),
}
RICH = {
    "N": listed("""
        ($N + $N); ($N - $N); ($K * $N); ($N // 2); ($N % 3); ($N // -2); abs($N); (-$N); (+$N); (~$N); ($V * $V)
        ($V ** 2); (2 ** ($N % 3)); divmod($N, 2)[1]; ($N // (abs(b) % 2 + 1)); ($K % $V); ($N if $T else $N); ($T)
        ($N or $N); ($N and $N); (($T) & ($T)); (($T) | ($T)); (($T) ^ ($T)); min($N, $N); max($N, $N, $K); sum($I)
        sum($I, $N); math.prod($S[:2]); max($I, default=$K); min($I); min($I, key=lambda v: abs(v - $N), default=0)
        max($I, key=note, default=0); max(seen, default=0); min(seen, key=lambda v: (v % 2, v), default=1)
        sum(v * $K for v in seen); $L[$N % 2]; $L[-1]; $L[$N]; queue[0]; ($N, $N)[$N % 2]; range($N % 4, 5)[0]
        clip($N, high=$K); spread($N, *$L[:1], key=$N); spread($N, **{"key": $N}); note($N); inner($N)
        marked($N); (c := $N); $L.count($N); ($L + [$V]).index($V); ($N, $N, 1).index(1); ($N, $N).count($N)
        [*$L, 1, 1].index(1, $N % 2); next(iter($I), -1); next(v for v in $I if $T); len($S); len({v % 2 for v in $I})
        len({v % 2: v for v in $I}); len(set($I) - seen); len(seen & {$N, 1}); len(seen | {$N}); len(dict(table))
        dict((v % 2, v) for v in $I).get(1, 5); table.get($N, $K); table[$N % 2]; table.setdefault($N % 3, $N)
        table.pop($N, $K); table.__getitem__(0); counts[$N % 3]; WEIGHTS[$N % 3]; len(tuple($L[:0]) + ($N,) * 2)
        max([(v % 2, -i) for i, v in enumerate($I)] + [(0, -1)])[1]; round($R); int($R); math.floor($R); math.ceil($R)
        math.ceil($N / ($V % 3 + 1)); Job($N, $N).count; Job(index=$N, count=$N).index; Job($N).plus($N)
        operator.itemgetter(1)(($N, $N)); operator.attrgetter("count")(Job($N)); LIMITS.low; LIMITS.high[$N % 2]
        Limits.twice($N); MODE.SLOW.value; mo.maximum([$N, $N]); mo.where($V > 1, $N, $N); mo.total($L[:0] + [$N])
        mo.sort([$N, $N])[0]; mo.rank($N, [$N, $N]); pow(2, $K); math.gcd(4, $K); queue.count($N); queue.index($N)
        heapq.heappop(heap + [$N]); len("abc"[$K:]); (lambda v, w=$N: v - w)($N); mo.element([$N, $N], $N % 2)
        (lambda v=note(1), *, w=note(0): v - w)(); mo.percentile($S, 50); mo.binary_product($T, $N); mo.total($I)
        mo.find_largest([$N, $N], [$T, $T])[0]; mo.find_smallest(($N, $N))[1]; mo.minimum($I, $N); mo.where($T, $N, $N)
    """),
    "R": listed("""
        ($R + $R); ($R - $R); ($R * $R); ($R / 4); (-$R); abs($R); float($N); ($R // 0.5); ($R % 2); ($R ** 2)
        Fraction($N, 3); Fraction($R); min($R, $R); ($R if $T else $R); sum([$R, $R]); sorted([$R, $R])[0]
        ($N * 0.25); Job($N).index; min($R, math.inf); math.sqrt($K); mo.minimum([$R, $N]); ($N / 2 + $N)
        mo.where($T, $R, $R); mo.total([$R, $R]); mo.sort([$R, $R], reverse=True)[0]
    """),
    "T": listed("""
        ($T and $T); ($T or $T); (not $T); $N < $N <= $N; $N in $S; $N not in seen; $N in table; $N in view
        $N in queue; $N in FROZEN; $N in range($N % 4); ($N, $N) in table.items(); any(v > $N for v in $I)
        all(v != $N for v in $I); any(note(v) for v in $I); any(v == $K for v in seen); ($N, $N) < ($N, $N)
        [$N, $N] <= [$N]; bool($L); $L == $S; seen == {$N}; table == {0: $N}; (best is None or $N < best); xs is ys
        $N / (abs(a) + 1) < $N / 2; $R < $R; $R == $R; bool($R); $N < math.inf; math.isinf(best or math.inf)
        Job($N).is_hot; (MODE.FAST if $T else MODE.SLOW) is MODE.FAST; ("a" if $T else "b") == "a"; queue != $L
        "ab".startswith("a" if $T else "b"); mo.is_leq($R, $R); best is not None; mo.negate($T); mo.implies($T, $T)
        mo.all_of([$T, $T]); mo.any_of(v > $N for v in $I); mo.all_leq($I, $N); mo.all_eq($I, $N)
        mo.if_then($T, [($N, $N)]); mo.if_then_else($T, [($N, $N)], [($N, $N)]); mo.force_to_zero_if_leq($N, $N, $N)
    """),
    "S": listed("""
        list($I); [$N, $N]; sorted($I); sorted($I, key=lambda v: v % 2, reverse=True); sorted($I, key=lambda v: -v)
        sorted($I, key=lambda v: v / 2); sorted($I, key=note); sorted(seen); $L[1:]; $L[:$N]; $L[$N:]; $L[::-1]
        $L.copy(); [v + $N for v in $I if $T]; [*$I, $N]; ([$N] * ($N % 3)); ($S + $S); sum([$S, $S], [])
        [xs[i] for i in sorted(range(len(xs[:2])), key=lambda i: xs[i])]; [(c := v) for v in $I]
        [w for v in $I for w in (v, $N) if w]; list(queue.copy()); list(table.copy()); sorted(seen.copy())
    """),
    "I": listed("""
        $S; iter($I); (v + $N for v in $I); (v for v in $I if v not in $L); (note(v) for v in $S[:2] if $T)
        (note(w) for v in $S[:2] for w in (v, 1)); reversed($L); reversed(table); reversed(queue); table.keys()
        range(clip($N, high=3)); range($N % 3, 3); range(3, $N % 3, -1); range($N % 2, 4, 2); map(inner, $I)
        map(note, $S[:2]); map(max, $L, $L); filter(None, $I); filter(lambda v: v > $N, $I)
        (u - v for u, v in zip($L, $L[1:])); (u * v for u, v in zip($I, (1, 2, 3))); (u + v for u, v in table.items())
        (u + v for u, v in zip($L, $L, strict=True)); (u - v for u, v in zip(map(note, (1, 2)), $L))
        (i * v for i, v in enumerate($I, $K)); (u - v for u, v in pairwise($L)); ($L if $T else ($N,))
        (u - v for u, v in product($L[:2], repeat=2)); (u - v for u, v in combinations($L[:3], 2))
        (u - v for u, v in permutations($L[:3], 2)); (len(p) for p in permutations($L[:2]))
    """),
}
STATEMENTS = listed("""
    $V = $N; $V += $N; a, b = b, $N; r = $R; r += $R; best = $N; $L = $S; ys = xs; $L.append($N); $L.extend($I)
    $L[$N % 2 - 1] = $N; $L[0] += $N; $V = $L.pop(); $V = $L.pop(0); $L.insert($N, $N); $L.sort(reverse=True)
    $L.sort(key=lambda v: xs.count(v) - v); $L.reverse(); $L += [$N]; $L *= 2; c, *ys = $L; a, b = $S; $L[:] = $S
    $L.remove(max($L)); $L.remove($N); del $L[$N % 2]; $L.clear(); seen.add($N); seen.discard($N); seen.remove($N)
    seen.update($I); seen |= {$N}; seen -= {$N}; seen.clear(); table[$N % 3] = $N; del table[$N % 2]; table.clear()
    counts[$N % 2] += $N; queue.append($N); queue.appendleft($N); $V = queue.popleft(); $V = queue.pop()
    queue.extend($S[:2]); queue.remove($N); queue.clear(); recent.append($N); heapq.heappush(heap, $N)
    heapq.heappush($L, $N); $V = heapq.heappop($L); $V = heapq.heapreplace($L, $N); heapq.heapify($L); c: int = $N
    assert $T; print($N, f"{$V:>3} {$V + 1}", end=""); note($N); pass; from math import floor; import operator
""")
# Python raises on these, or gives them a meaning that is easy to mistake.
TRAPS = listed("""
    $V = $L[$R]; $V = len(range($R)); $V = ~$R; $L = $L[:$R]; $L *= $R; $V = table.keys()[0]; $V = next($L)
    $V = len(iter($L)); $L = list(reversed(iter($L))); $V = int(view == [a]); $V = int(range($N % 2) == [0])
    $V = len(queue[:1]); queue.pop(0); $L.pop(0, 1); table.pop(); $L.append(item=1); seen.add($L); FROZEN.add($N)
    $V = int($L in table); $V = int($N in "ab"); $V = min($N, $N, default=1); $L.insert(None, 1); $L.index(1, None)
    $V = sorted([Backwards($N, 1), Backwards($N, 2)])[0].cost; $V = next(iter(seen), 0); $V = len(str($V > -9))
    $V = sum(f() for f in [lambda: v for v in $L if v]); $V = sum(note(v) for v in seen); $V = best + 1
    $V = min(seen, key=lambda v: (0, 1), default=0); $L.sort(key=$L.append); WEIGHTS[$N] = 1; $V = $L[::0][0]
    print(f"{$R:d}"); print($L[9]); $V = spread(1, key=1, **{"key": 2}); $V = clip(); $V = undefined; $V = $V.real
    raise ValueError($N); $V = sum(zip($L)); $V = int($N in iter($L)); deque([], -1); $V = len(dict([($N, 1, 2)]))
    $V = mo.element(WEIGHTS, $N % 2); $V = mo.element(iter($L), 0); $V = mo.where($N, 1, 2); $V = mo.negate($N)
    $V = square($N)
""")
DEFINITIONS = listed("def local():; def local(v: int = $N) -> list[int] | None:; def local(v: note(1) = 0):")
LOOPS = listed("""
    for $V in range($K):; for $V in $S[:3]:; for c, b in enumerate($L[:2]):; for $V in $I:; for $V in $I:
    for a, b in zip($L, (1, 2, 3)):; for a, b in pairwise($L):
""")


class Writer:
    def __init__(self, choose):
        """`choose(n)` picks a number below n."""
        self.choose = choose

    def pick(self, options):
        return options[self.choose(len(options))]

    def fill(self, template, depth):
        def part(kind):
            is_rich = kind in RICH and depth > 0 and self.choose(5) > 1
            return self.fill(self.pick((RICH if is_rich else SIMPLE)[kind]), depth - 1)

        first, *rest = template.split("$")
        return first + "".join(part(piece[0]) + piece[1:] for piece in rest)

    def block(self, depth, in_loop, indent):
        return [line for _ in range(1 + self.choose(3)) for line in self.statement(depth, in_loop, indent)]

    def statement(self, depth, in_loop, indent):
        def line(template, deeper=0):
            return ["    " * (indent + deeper) + self.fill(template, self.pick((0, 1, 1, 2)))]

        def inner(loops=in_loop):
            return self.block(depth - 1, loops, indent + 1)

        def optional(head):
            return line(head) + inner() if self.choose(4) == 3 else []

        nested = ["if", "if", "for", "for", "while", "def"] * (depth > 0)
        kind = self.pick(["simple"] * 16 + nested * 2 + ["exit"] * (1 + 3 * in_loop) + ["trap"])
        if kind == "simple":
            return line(self.pick(STATEMENTS))
        if kind == "if":
            return line("if $T:") + inner() + optional("elif $T:") + optional("else:")
        if kind == "def":
            head = line(self.pick(DEFINITIONS)) + (line("nonlocal a, b, c", 1) if self.choose(4) < 3 else [])
            return head + line(self.pick(STATEMENTS), 1) + line("if $T:") + line("local()", 1)
        if kind == "trap":
            return line("if $T:") + line(self.pick(TRAPS), 1)
        if kind == "exit":
            return [*line("if $T:"), "    " * (indent + 1) + self.pick([RESULT] + ["break", "continue"] * 2 * in_loop)]
        if kind == "for":
            # Python itself would never end a loop that keeps adding to its own list.
            head = line(f"n{indent} = 0") + line(self.pick(LOOPS)) + line(f"n{indent} += 1", 1)
            head += line(f"if n{indent} > 4: break", 1)
        else:
            head = line(f"n{indent} = $N % 3") + line(f"while n{indent} > 0:") + line(f"n{indent} -= 1", 1)
        return head + inner(True) + optional("else:")


def source(choose):
    return HEAD + "\n".join([*Writer(choose).block(2, False, 1), "    " + RESULT]) + "\n"


@st.composite
def sources(draw):
    return source(lambda count: draw(st.sampled_from(range(count))))
