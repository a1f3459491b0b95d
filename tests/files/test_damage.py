"""A valid file with one damaged word reads as before or is refused, unless the damage is itself a valid value."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaopt_smt as mo
from tests.files import samples
from tests.support import examples, write

# No number, no rate, no word for a missing value and no comment.
JUNK = ("x9", "9x9", "l00", "1O", "1..5", "#REF!", "-7", "1e", "$5", "??")
_WORD = re.compile(r"[^\s,;:()\[\]{}<>=\"']+")


def topology(text):
    network = samples.network_in(text)
    return (len(network.nodes), network.links, network.capacities, network.unit), network.notes


def demands(text):
    return samples.matrices_in(write("demands.txt", text))


def items(text):
    result = mo.evaluate(mo.binpack(against="ff"), write("items.txt", text))
    return result.input, result.notes


def paths(text):
    return samples.paths_in(text), []


FILES = {
    **{f"topology: {name}": (topology, text) for name, (text, *_) in samples.TOPOLOGIES.items()},
    **{f"demands: {name}": (demands, text) for name, (text, _) in samples.DEMANDS.items()},
    **{f"items: {name}": (items, text) for name, text in samples.ITEMS.items()},
    **{f"paths: {name}": (paths, text) for name, text in samples.PATHS.items()},
}


def is_valid_value(read, damaged, junk):
    """Junk may name a node or a time, or start a comment in DOT or SNDlib."""
    if read is topology:
        is_comment = junk.startswith("#") and ("graph" in damaged[:8] or "SNDlib" in damaged[:8])
        return is_comment or any(junk in node for node in samples.network_in(damaged).nodes)
    members = mo.traffic("topology.txt").series("demands.txt").members if read is demands else ()
    return any(junk in member.label for member in members)


@pytest.mark.parametrize("name", FILES)
@examples(25)
@given(data=st.data())
def test_damage_is_refused_or_changes_nothing(name, data):
    read, text = FILES[name]
    start, end = data.draw(st.sampled_from([word.span() for word in _WORD.finditer(text)]))
    junk = data.draw(st.sampled_from(JUNK))
    check_damaged(read, text, start, end, junk)


def check_damaged(read, text, start, end, junk):
    before, known = read(text)
    try:
        after, notes = read(damaged := text[:start] + junk + text[end:])
    except mo.InputError:
        return
    if after != before and not is_valid_value(read, damaged, junk):
        # A damaged heading or key is another, valid one. A note must then say what is assumed without it.
        assert not text[start].isdigit() and set(notes) - set(known), damaged
