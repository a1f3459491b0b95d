"""NumPy's `.npy` and `.npz` files. An array of Python objects is a pickle, and is never opened."""

import io
import math
import re
import zlib
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from metaopt_smt.files.packed import check_size
from metaopt_smt.graph.errors import InputError

_NUMBERS = "biuf"  # the kinds of type


def read_npy(data: bytes, name: str) -> Any:
    array = _load(data, name)
    if array is None:
        raise InputError(f"{name} holds text or pickled objects, which are not opened; save an array of numbers")
    return array


def read_npz(archive: ZipFile, name: str, notes: list[str]) -> Any:
    """Its array with the most axes. Numbered ones of one shape, such as `arr_0` and `arr_1`, are stacked."""
    try:
        members = {file.removesuffix(".npy"): _load(archive.read(file), name) for file in archive.namelist()}
    except (BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} is damaged ({error})") from None
    if {"format", "shape", "data"} <= members.keys():
        raise InputError(f"{name} is a sparse matrix of SciPy; save its .toarray() with numpy.save")
    arrays = {key: array for key, array in members.items() if array is not None}
    if not arrays:
        raise InputError(f"{name} holds text or pickled objects, which are not opened; save an array of numbers")
    axes = max(array.ndim for array in arrays.values())
    chosen = [key for key, array in arrays.items() if array.ndim == axes]
    if len({(re.sub(r"\d+$", "", key), arrays[key].shape) for key in chosen}) > 1:
        raise InputError(f"{name} holds the arrays {', '.join(chosen)}; save the one to read with numpy.save")
    if unread := [key for key in members if key not in chosen]:
        notes.append(f"{name}: only the array {chosen[0]!r} is read, and not {', '.join(map(repr, unread))}")
    if len(chosen) == 1:
        return arrays[chosen[0]]
    chosen.sort(key=lambda key: (len(key), key))
    notes.append(f"{name}: the arrays {chosen[0]!r} to {chosen[-1]!r} are read as one, in that order")
    return np.stack([arrays[key] for key in chosen])


def _load(data: bytes, name: str) -> Any:
    """None if it holds no numbers."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, kind = read_header(file)
        if kind.kind not in _NUMBERS:
            return None
        check_size(math.prod(max(1, length) for length in shape) * kind.itemsize, name)
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # the header is Python source, so its parser can raise anything
        raise InputError(f"{name} is a damaged NumPy file ({error})") from None
    if kind.kind == "f" and kind.itemsize < 8:
        # By way of text, so that 0.1 stays 0.1. That takes much room, so it is done in pieces.
        pieces = np.array_split(array.ravel(), array.size // 100_000 + 1)
        return np.concatenate([piece.astype(str).astype(float) for piece in pieces]).reshape(shape)
    return array.astype(int) if kind.kind == "b" else array
