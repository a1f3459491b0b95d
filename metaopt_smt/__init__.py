"""Find the input on which a heuristic does worst, and check the gap in exact arithmetic.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from metaopt_smt.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from metaopt_smt.public import *  # noqa: F403
else:
    # The command and each lane's process need only part of the package, and start sooner without the rest.
    def __getattr__(name: str) -> object:
        public = import_module("metaopt_smt.public")
        if name != "__all__" and name not in public.__all__:
            raise AttributeError(f"metaopt_smt has no attribute {name!r}")
        return getattr(public, name)

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
