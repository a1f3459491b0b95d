"""Random heuristics of the kind that the tracer refuses: with classes, generators and containers."""

HEAD = """
import bisect, copy, functools, heapq, itertools, math, statistics
from collections import Counter, OrderedDict, deque
from dataclasses import dataclass, field
from fractions import Fraction
import numpy as np

@dataclass(order=True)
class Job:
    size: int
    tags: list = field(default_factory=list, compare=False)

class Server:
    def __init__(self, load=0): self.load = load
    def __lt__(self, other): return self.load < other.load
    @property
    def is_busy(self): return self.load > 2
    def take(self, size):
        self.load += size
        return self.load

def runs(items):
    for a, b in itertools.pairwise(items):
        if a != b:
            yield b - a

def program(xs):
    a, b, c = xs
    ys, servers, recent, queue = [2], [Server(), Server(1)], OrderedDict(), deque(maxlen=2)
"""
NUMBERS = ["a", "b", "c", "1", "3", "ys[-1]", "len(recent)", "servers[0].load"]
RICH = [
    "($ + $)", "($ - $)", "($ * $)", "($ // 2)", "($ % 3)", "abs($)", "-$", "min($, $)", "max($, $, key=abs)",
    "int($ / 2)", "math.ceil($ / 3)", "round($ * 0.1 * 7)", "int(Fraction(1, 3) * $ + 1)", "int(0.0 + $ > 1.5)",
    "sum(runs([$, $, $]))", "next(runs([$, $]), 5)", "bisect.bisect(sorted(ys), $)", "len({$, $})", "Counter(xs)[$]",
    "min(Job($), Job($)).size", "min(servers).take($)", "int(np.argmax([$, $]))", "statistics.median_low([$, $, $])",
    "copy.deepcopy([$])[0]", "($ if isinstance($, int) else 9)", "functools.reduce(max, (x + $ for x in xs))",
    "sum(range($ % 4))", "len(str($))", "int(Job($) == Job($))", "sum(s.is_busy for s in servers)",
    "int($ in queue)", "heapq.nsmallest(2, [$, $, $])[1]",
]  # fmt: skip
STATEMENTS = [
    "a = $", "b += $", "c = $", "bisect.insort(ys, $)", "heapq.heappush(ys, $)", "queue.append($)", "recent[$] = a",
    "servers.sort()", "max(servers).take($)", "if $ < $: a, b = b, a", "if recent and $: recent.popitem(last=False)",
    "while 0 < c < 9: c += 2", "for x in runs(xs): b += x > $",
    "try: a = 6 // $\n    except ZeroDivisionError: a = 7",
    "match $:\n        case 0: b = 4\n        case int(n) if n > 2: b = n",
]  # fmt: skip


def source(rng):
    def filled(template, depth):
        first, *rest = template.split("$")
        return first + "".join(number(depth) + piece for piece in rest)

    def number(depth):
        return filled(rng.choice(RICH), depth - 1) if depth and rng.random() < 0.6 else rng.choice(NUMBERS)

    body = [filled(rng.choice(STATEMENTS), 2) for _ in range(rng.randint(2, 5))]
    return HEAD + "".join(f"    {line}\n" for line in [*body, f"return a + 2 * b - c + ys[0] + {number(2)}"])
