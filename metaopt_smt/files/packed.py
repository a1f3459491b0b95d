"""A file's bytes, unpacked if they are compressed, and never more than the limit."""

import importlib
import io
import os
import re
import zlib
from typing import TYPE_CHECKING

from metaopt_smt.graph.errors import InputError

if TYPE_CHECKING:
    from zipfile import ZipFile

MAX_BYTES = 500_000_000

# By the module that opens it, what a file starts with.
_COMPRESSED = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\0"}


def check_size(size: int, name: str, is_unpacked: bool = True) -> None:
    if size > MAX_BYTES:
        when = " once it is unpacked" if is_unpacked else ""
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB{when}")


def unpacked_name(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", name)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, str(path), is_unpacked=False)
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_size(len(data), str(path), is_unpacked=False)  # a pipe states no size
    module = next((module for module, start in _COMPRESSED.items() if re.match(start, data)), None)
    return data if module is None else _unpacked(data, module, str(path))


def _unpacked(data: bytes, module: str, name: str) -> bytes:
    opener = importlib.import_module(module)
    try:
        with opener.open(io.BytesIO(data)) as file:
            unpacked: bytes = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, getattr(opener, "LZMAError", OSError)) as error:
        raise InputError(f"{name} is compressed, but is damaged or cut short ({error})") from None
    check_size(len(unpacked), name)
    return unpacked


def as_zip(data: bytes, name: str) -> "ZipFile | None":
    """None if it is no whole zip archive. A member is never read past the size that it states."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    check_size(sum(member.file_size for member in archive.infolist()), name)
    return archive
