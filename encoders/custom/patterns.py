"""A user's inputs as lists, for the blocks lane."""

from metaopt_smt.encoders.custom.space import InputSpace
from metaopt_smt.graph.expr import Expr
from metaopt_smt.solvers.search.sequences import Item, Sequences, Shape


def patterns_of(space: InputSpace) -> Sequences:
    """Lists of one length are the columns of one table: each job's size and deadline, say, or the rows of a matrix.

    Single inputs with the same range make a list too.
    """
    places = {x: (group, at) for group, (_, members) in enumerate(space.groups) for at, x in enumerate(members)}
    lists: dict[tuple[str, int], list[Expr]] = {}
    for x in space.spec.inputs:
        name, bracket, _ = x.data.rpartition("[")
        lists.setdefault((name if bracket else "", places[x][0]), []).append(x)
    tables: dict[int, list[list[Expr]]] = {}
    for members in lists.values():
        tables.setdefault(len(members), []).append(members)
    rows = [[[places[x] for x in row] for row in zip(*columns, strict=True)] for columns in tables.values()]
    shapes = [Shape(len(table), [space.range_of(group) for group, _ in table[0]]) for table in rows]

    def to_point(sequences: list[list[Item]]) -> list[list[int]]:
        point = [[0] * len(members) for _, members in space.groups]
        for table, items in zip(rows, sequences, strict=True):
            for row, item in zip(table, items, strict=True):
                for (group, at), value in zip(row, item, strict=True):
                    point[group][at] = value - offsets[group]
        return point

    offsets = [space.range_of(group)[0] for group in range(len(space.groups))]
    return Sequences(space, shapes, to_point)
