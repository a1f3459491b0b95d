"""GML. NetworkX's reader refuses most of the Topology Zoo, and reads `1e10` as 1."""

import html
import re
from typing import Any

from metaopt_smt.encoders.te.files.node_link import stated_unit
from metaopt_smt.encoders.te.files.stated import StatedTopology
from metaopt_smt.files.storage import MAX_NESTING
from metaopt_smt.graph.errors import InputError

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"|\n')
_KEY = re.compile(r"[^\W\d][\w.-]*")

# Key, value and line. A value is text, or more entries.
_Entries = list[tuple[str, Any, int]]


def is_gml(text: str) -> bool:
    return re.search(r"(^|\s)graph\s*\[", text[:5000], re.IGNORECASE) is not None


def read_gml(text: str, name: str) -> StatedTopology:
    graphs = [value for key, value, _ in _parse(text, name) if key.lower() == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} graphs, not one")
    stated = StatedTopology(name, any(key.lower() == "directed" and value == "1" for key, value, _ in graphs[0]))
    stated.unit = stated_unit({key: value for key, value, _ in graphs[0] if isinstance(value, str)}, name)
    for key, entries, line in graphs[0]:
        if key.lower() in ("node", "edge") and isinstance(entries, list):
            fields = {
                k.lower() if k.lower() in ("id", "label", "source", "target") else k: v
                for k, v, _ in entries
                if isinstance(v, str)
            }
            if key.lower() == "node":
                stated.node(f"{name}, line {line}", fields.get("id"), fields)
            else:
                stated.link(f"{name}, line {line}", fields.get("source"), fields.get("target"), fields)
    return stated


def _parse(text: str, name: str) -> _Entries:
    stack: list[_Entries] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            raise InputError(f"{name}, line {line}: not valid GML (unexpected {token[:30]!r})")
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            stack[-1].append((key, value, line))
            key = None
            if token == "[":
                stack.append(value)
                if len(stack) > MAX_NESTING:
                    raise InputError(f"{name} is nested deeper than the limit of {MAX_NESTING} levels")
        line += token.count("\n")
    if len(stack) > 1 or key is not None:
        raise InputError(f"{name}, line {line}: the file ends before its brackets close")
    return stack[0]
