"""Recognizing a file's format from its content."""

import re
from enum import Enum, auto

from metaopt_smt.encoders.te.files import sections
from metaopt_smt.encoders.te.files.gml import is_gml
from metaopt_smt.files.storage import is_json


class Format(Enum):
    JSON = auto()
    XML = auto()
    GML = auto()
    SNDLIB = auto()
    REPETITA = auto()
    TABLE = auto()


def format_of(text: str) -> Format:
    """What is nothing else is taken for a table."""
    tests = {
        Format.JSON: is_json,
        Format.XML: _is_xml,
        Format.GML: is_gml,
        Format.SNDLIB: sections.is_sndlib,
        Format.REPETITA: sections.is_repetita,
    }
    return next((kind for kind, test in tests.items() if test(text)), Format.TABLE)


def _is_xml(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!|(\w+:)?(graphml|network|html|gexf)\b)", text[:10_000]) is not None
