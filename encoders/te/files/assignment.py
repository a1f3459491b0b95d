"""Reading POP's partitions: for each sample, an object from `source_target` to a partition."""

import os

from metaopt_smt.encoders.te.routes import Routes
from metaopt_smt.files.storage import read_json
from metaopt_smt.graph.errors import InputError
from metaopt_smt.graph.exact import whole


def read_assignment(
    source: object, routes: Routes, notes: list[str], encoding: str | None
) -> tuple[int, list[list[int]]]:
    """The number of partitions, and the assignment as `Pop` holds it."""
    name, data = "the assignment", source
    if isinstance(source, str | os.PathLike):
        name, data = str(source), read_json(source, notes, encoding)
    samples = data.get("partitions") if isinstance(data, dict) else None
    if (
        not isinstance(data, dict)
        or not isinstance(samples, list)
        or not samples
        or not all(isinstance(s, dict) for s in samples)
    ):
        raise InputError(f'{name} needs "num_partitions" and "partitions", a list with an object for each sample')
    count = whole(data.get("num_partitions"), f"{name}: num_partitions", 1)
    if data.get("num_samples", len(samples)) != len(samples):
        raise InputError(f"{name} announces {data['num_samples']} samples, but holds {len(samples)}")
    nodes = routes.network.nodes
    cells = {f"{s}_{t}": i * len(nodes) + j for i, s in enumerate(nodes) for j, t in enumerate(nodes)}
    if len(cells) < len(nodes) ** 2:
        raise InputError(f"{name}: underscores in the node names make its keys ambiguous")
    needed = {f"{nodes[s]}_{nodes[t]}" for s, t in routes.pairs()}
    assignment = []
    for number, sample in enumerate(samples, 1):
        if strange := sample.keys() - cells.keys():
            raise InputError(f"{name}, sample {number}: {min(strange)!r} is no pair of {routes.network.name}")
        if missing := needed - sample.keys():
            raise InputError(f"{name}, sample {number}: the pair {min(missing)!r} has no partition")
        flat = [0] * len(cells)
        for key, partition in sample.items():
            if type(partition) is not int or not 0 <= partition < count:
                raise InputError(
                    f"{name}, sample {number}: the partition of {key!r} must be 0 to {count - 1}, not {partition!r}"
                )
            flat[cells[key]] = partition
        assignment.append(flat)
    return count, assignment
