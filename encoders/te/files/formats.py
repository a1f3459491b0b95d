"""Recognizing a file's format from its content."""

import re
from enum import Enum

from metaopt_smt.encoders.te.files import listings, repetita, sndlib
from metaopt_smt.encoders.te.files.dot import is_dot
from metaopt_smt.encoders.te.files.gml import is_gml
from metaopt_smt.files.storage import is_json


class Format(Enum):
    """Each value says what such a file is."""

    JSON = "JSON"
    XML = "XML"
    DOT = "a network in DOT"
    GML = "a network in GML"
    SNDLIB = "SNDlib's text"
    REPETITA = "REPETITA's text"
    NETWORKX = "an edge list of NetworkX"
    ROCKETFUEL_MAP = "a map of Rocketfuel"
    ROCKETFUEL_WEIGHTS = "the weights of Rocketfuel"
    ROUTERS_AND_LINKS = "a list of routers and links"


def format_of(text: str) -> Format | None:
    """None if it can only be a table. The reader of those refuses what is not plainly one."""
    tests = {
        Format.JSON: is_json,
        Format.XML: _is_xml,
        Format.DOT: is_dot,
        Format.GML: is_gml,
        Format.SNDLIB: sndlib.is_sndlib,
        Format.REPETITA: repetita.is_repetita,
        Format.NETWORKX: listings.is_networkx,
        Format.ROCKETFUEL_MAP: listings.is_rocketfuel_map,
        Format.ROCKETFUEL_WEIGHTS: listings.is_rocketfuel_weights,
        Format.ROUTERS_AND_LINKS: listings.is_routers_and_links,
    }
    return next((kind for kind, test in tests.items() if test(text)), None)


def _is_xml(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!|[A-Za-z][\w:]*(>\s*<|\s+[\w:]+=))", text[:10_000]) is not None
