"""Naming a function without importing it, which keeps start-up short."""

from importlib import import_module
from typing import Any


def resolve(entry: str) -> Any:
    """`module:name`."""
    module, _, name = entry.partition(":")
    return getattr(import_module(module), name)
