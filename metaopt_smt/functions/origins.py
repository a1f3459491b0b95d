"""Telling a user's code and objects from a library's, and from plain values."""

import sys
import sysconfig
from fractions import Fraction
from pathlib import Path

ATOMS = frozenset((int, float, Fraction, bool, str, range, type(None)))
_LIBRARIES = (sysconfig.get_path("stdlib") + "/", "<frozen ", f"{Path(__file__).parent.parent}/")


def is_users_file(file: str) -> bool:
    """False for the standard library and installed packages."""
    return not file.startswith(_LIBRARIES) and not any(part in file for part in ("/site-packages/", "/dist-packages/"))


def is_users_module(name: str) -> bool:
    if name.partition(".")[0] == "metaopt_smt":
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)
