"""Random programs in the subset of Python that `@mo.algorithm` takes."""

NUMBERS = ("a", "b", "c")
LISTS = ("xs", "ys")

HEAD = """
def clip(value, low=0, *, high=4):
    if value < low:
        return low
    return high if value > high else value


def program(a, b, xs):
    c, ys, seen, table, best = 1, [b], set(), {0: a}, None
"""
RESULT = (
    "return a + 3 * b + 7 * c + len(seen) + sum(table.values()) + (best or 9) + sum((i + 2) * v for i, v in "
    "enumerate(xs + ys))"
)


class Writer:
    def __init__(self, rng):
        self.rng = rng

    def fill(self, template, depth):
        parts = {
            "N": lambda: self.number(depth - 1),
            "T": lambda: self.test(depth - 1),
            "V": lambda: self.rng.choice(NUMBERS),
            "L": lambda: self.rng.choice(LISTS),
            "S": lambda: self.sequence(depth - 1),
            "K": lambda: str(self.rng.randint(0, 3)),
        }
        first, *rest = template.split("$")
        return first + "".join(parts[piece[0]]() + piece[1:] for piece in rest)

    def number(self, depth):
        simple = ["$V", "$V", "$K", "len($L)"]
        rich = [
            "($N + $N)",
            "($N - $N)",
            "($K * $N)",
            "($N // 2)",
            "($N % 3)",
            "abs($N)",
            "(-$N)",
            "min($N, $N)",
            "max($N, $N, $K)",
            "($N if $T else $N)",
            "sum($S)",
            "max($S, default=$K)",
            "min($S, key=lambda v: abs(v - $N), default=0)",
            "$L[$N % 2]",
            "$L[-1]",
            "clip($N, high=$K)",
            "($N or $N)",
            "($N and $N)",
            "($T)",
            "$L.count($N)",
            "($L + [$V]).index($V)",
            "sum(v for v in $S if v > $N)",
            "next((i for i, v in enumerate($S) if v == $N), -1)",
            "table.get($N, $K)",
            "max([(v % 2, -i) for i, v in enumerate($S)] + [(0, -1)])[1]",
            "round($N / 2)",
            "int($N / 2)",
            "($V * $V)",
            "len({v % 2 for v in $S})",
            "sum(u * v for u, v in zip($S, (1, 2, 3)))",
            "divmod($N, 2)[1]",
            "($N // (abs(b) % 2 + 1))",
        ]
        return self.fill(self.rng.choice(simple + rich * (depth > 0)), depth)

    def test(self, depth):
        simple = ["$N < $N", "$N <= $N", "$N == $N", "$N != $N", "best is None"]
        rich = [
            "($T and $T)",
            "($T or $T)",
            "(not $T)",
            "$N < $N <= $N",
            "$N in $S",
            "$N not in seen",
            "any(v > $N for v in $S)",
            "all(v != $N for v in $S)",
            "($N, $N) < ($N, $N)",
            "bool($L)",
            "$L == $S",
            "(best is None or $N < best)",
            "$N in table",
            "$N / (abs(a) + 1) < $N / 2",
        ]
        return self.fill(self.rng.choice(simple + rich * (depth > 0)), depth)

    def sequence(self, depth):
        rich = [
            "sorted($S)",
            "sorted($S, key=lambda v: v % 2, reverse=True)",
            "sorted($S, key=lambda v: -v)",
            "$L[1:]",
            "$L[:$N]",
            "$L[::-1]",
            "[v + $N for v in $S if $T]",
            "[$N, $N]",
            "list(range(clip($N, high=3)))",
            "list(reversed($L))",
            "sorted(seen)",
            "[xs[i] for i in sorted(range(len(xs[:2])), key=lambda i: xs[i])]",
            "list(table)",
        ]
        return self.fill(self.rng.choice(["$L[:]"] * 3 + rich * (depth > 0)), depth)

    def block(self, depth, in_loop, indent):
        lines = []
        for _ in range(self.rng.randint(1, 3)):
            lines += self.statement(depth, in_loop, indent)
        return lines

    def statement(self, depth, in_loop, indent):
        def line(template):
            return ["    " * indent + self.fill(template, 2 + (self.rng.random() < 0.2))]

        def inner(loops=in_loop):
            return self.block(depth - 1, loops, indent + 1)

        kind = self.rng.choice(["simple"] * 4 + ["if", "if", "for", "while", "exit"] * (depth > 0) + ["exit"] * in_loop)
        if kind == "if":
            return (
                line("if $T:")
                + inner()
                + (line("elif $T:") + inner()) * self.rng.randint(0, 1)
                + (line("else:") + inner()) * self.rng.randint(0, 1)
            )
        if kind == "exit":
            leave = self.rng.choice(["break", "continue"] * 2 * in_loop + [RESULT])
            return [*line("if $T:"), "    " * (indent + 1) + leave]
        if kind == "simple":
            simple = [
                "$V = $N",
                "$V += $N",
                "a, b = b, $N",
                "$L.append($N)",
                "$L[$N % 2 - 1] = $N",
                "$L[0] += $N",
                "$L = $S",
                "ys = xs",
                "$V = $L.pop()",
                "$L.insert($N, $N)",
                "$L.sort(reverse=True)",
                "$L.reverse()",
                "seen.add($N)",
                "seen.discard($N)",
                "table[$N % 3] = $N",
                "best = $N",
                "$V = $L.pop(0)",
                "$L += [$N]",
                "c, *ys = $L",
                "$L.remove(max($L))",
            ]
            return line(self.rng.choice(simple))
        if kind == "for":
            head = line(
                self.rng.choice(
                    [
                        "for $V in range($K):",
                        "for $V in $S[:3]:",
                        "for c, b in enumerate($L[:2]):",
                        "for $V in range(a % 3, 3):",
                    ]
                )
            )
        else:
            head = (
                line(f"n{indent} = $N % 3")
                + line(f"while n{indent} > 0:")
                + ["    " * (indent + 1) + f"n{indent} -= 1"]
            )
        return head + inner(True) + (line("else:") + inner()) * (self.rng.random() < 0.3)


def source(rng):
    return HEAD + "\n".join([*Writer(rng).block(2, False, 1), *Writer(rng).block(1, False, 1), "    " + RESULT]) + "\n"
