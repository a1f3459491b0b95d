"""Reading and writing files. Every reader of the product starts here."""

import codecs
import gc
import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metaopt_smt.files.foreign import refuse_foreign_bytes
from metaopt_smt.files.packed import as_zip, read_bytes
from metaopt_smt.graph.errors import InputError

MAX_NESTING = 100

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a million small objects are made, the cycle collector would go through them all again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def name_of(source: object, otherwise: str) -> str:
    """For messages about a file, or about the data that Python gives in its place."""
    return str(source) if isinstance(source, str | os.PathLike) else otherwise


def read_file(path: str | os.PathLike[str], notes: list[str], encoding: str | None = None) -> Any:
    """The file's text with plain newlines, or the array of a NumPy file. What is assumed is added to `notes`."""
    name, data = str(path), read_bytes(path)
    archive = as_zip(data, name)
    members = [] if archive is None else archive.namelist()
    if data.startswith(b"\x93NUMPY"):
        from metaopt_smt.files.arrays import read_npy

        return read_npy(data, name)
    if archive is not None and members and all(member.endswith(".npy") for member in members):
        from metaopt_smt.files.arrays import read_npz

        return read_npz(archive, name, notes)
    if "xl/workbook.xml" in members:
        from metaopt_smt.files.workbooks import workbook_text

        return workbook_text(data, name, notes)
    refuse_foreign_bytes(data, name)
    text = _decode(data, name, notes, encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as CSV, JSON or another text format")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def _decode(data: bytes, name: str, notes: list[str], encoding: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    head = data[:400]
    if marked is None and head.count(0) > len(head) // 4:
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if marked is None:
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            if declared := _DECLARED.match(data):
                marked = declared[1].decode()
            elif re.search(r"[^\0-\x7f]", data.decode(errors="ignore")):
                marked = "utf-8"  # in part, so no one code page is right
            else:
                marked, line = "cp1252", data.count(b"\n", 0, error.start) + 1
                notes.append(
                    f"{name}, line {line}: not UTF-8, so names are read as Windows-1252 (--encoding overrides)"
                )
    try:
        return data.decode(marked)
    except LookupError:
        raise InputError(f"{name}: unknown encoding {marked!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: not valid {marked}; save it as UTF-8 or give --encoding") from None


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{|\[\s*[-\d"\[\]{])', text[:10_000]) is not None


def parse_json(text: str, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            seen: set[str] = set()
            repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
            raise InputError(f"{name}: the key {repeated!r} appears twice in one object")
        return members

    too_deep = InputError(f"{name} is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        data = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name}: not valid JSON ({str(error).partition(':')[0]})") from None
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(MAX_NESTING):
        level = [x for y in level for x in (y.values() if type(y) is dict else y) if type(x) is list or type(x) is dict]
    if level:
        raise too_deep
    return data


def read_json(path: str | os.PathLike[str], notes: list[str] | None = None, encoding: str | None = None) -> Any:
    content = read_file(path, [] if notes is None else notes, encoding)
    if not isinstance(content, str):
        raise InputError(f"{path} is a NumPy array, and JSON is needed here")
    return parse_json(content, str(path))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, not after the search."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace the file in one step, so that a reader or a crash never sees half of it."""
    target = Path(path)
    data = text.encode(errors="backslashreplace")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or a pipe cannot be replaced
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
