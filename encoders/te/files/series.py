"""Opening demands: one matrix or a series of them, from a file, a folder or Python."""

import os
from collections import Counter
from pathlib import Path

from metaopt_smt.domain.series import Member, Series
from metaopt_smt.encoders.te.files import repetita, sndlib
from metaopt_smt.encoders.te.files.demand_data import read_demand_data
from metaopt_smt.encoders.te.files.demand_rows import read_demand_table
from metaopt_smt.encoders.te.files.formats import Format, format_of
from metaopt_smt.encoders.te.files.stated import StatedDemands
from metaopt_smt.encoders.te.network import Network, natural_key
from metaopt_smt.files.packed import unpacked_name
from metaopt_smt.files.storage import name_of, parse_json, read_file
from metaopt_smt.files.tables import Table
from metaopt_smt.graph.errors import InputError


def open_series(source: object, network: Network, encoding: str | None) -> Series:
    """`stated_in` gives each member's demands."""
    name, notes = name_of(source, "the demands"), list[str]()
    if not isinstance(source, str | os.PathLike):
        members = [Member(matrix, matrix.label, notes) for matrix in read_demand_data(source, name, network, notes)]
    elif os.path.isdir(source):
        members = _folder(Path(source), network, notes, encoding)
    else:
        members = [Member(matrix, matrix.label, notes) for matrix in _file(name, network, notes, encoding)]
    return Series(name, "matrices", members)


def stated_in(member: Member, network: Network, encoding: str | None) -> StatedDemands:
    if isinstance(member.content, StatedDemands):
        return member.content
    notes: list[str] = []
    first, *others = _file(str(member.content), network, notes, encoding)
    if others:
        raise InputError(f"{member.content} holds a series, but the first file of its folder holds one matrix")
    member.note(notes)
    return first


def _folder(folder: Path, network: Network, notes: list[str], encoding: str | None) -> list[Member]:
    """The files of its most common kind, in the natural order of their names. If each holds one, it is opened late."""
    try:
        names = sorted((entry.name for entry in folder.iterdir() if not entry.name.startswith(".")), key=natural_key)
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    kinds = {name: _kind(name) for name in names if (folder / name).is_file()}
    if not kinds:
        inner = f"; give a folder that has some, such as {folder / names[0]}" if names else ""
        raise InputError(f"the folder {folder} has no files{inner}")
    usual = Counter(kinds.values()).most_common(1)[0][0]
    files = [folder / name for name, kind in kinds.items() if kind == usual]
    if unread := [name for name in names if kinds.get(name) != usual]:
        others = unread[0] if len(unread) == 1 else f"{unread[0]} and {len(unread) - 1:,} more"
        notes.append(f"{folder}: only the files of the same kind as {files[0].name} are read, and not {others}")
    if len(_file(str(files[0]), network, [], encoding)) == 1:
        return [Member(file, file.name, notes) for file in files]
    members = []
    for file in files:
        own: list[str] = []
        for number, matrix in enumerate(_file(str(file), network, own, encoding), 1):
            members.append(Member(matrix, f"{file.name}, {matrix.label or number}", notes))
        members[-1].note(own)
    return members


def _kind(name: str) -> str:
    suffix = Path(unpacked_name(name)).suffix.lower()
    return suffix if suffix[1:].isalpha() else ""


def _file(name: str, network: Network, notes: list[str], encoding: str | None) -> list[StatedDemands]:
    content = read_file(name, notes, encoding)
    if not isinstance(content, str):
        return read_demand_data(content, name, network, notes)
    kind = format_of(content)
    if kind is None:
        return read_demand_table(Table(content, name), network, notes)
    if kind is Format.JSON:
        return read_demand_data(parse_json(content, name), name, network, notes)
    if kind is Format.XML:
        from metaopt_smt.encoders.te.files.markup import read_xml_demands

        return [read_xml_demands(content, name)]
    if kind is Format.SNDLIB:
        return [sndlib.read_text_demands(content, name)]
    if kind is Format.REPETITA:
        return [repetita.read_demands(content, name)]
    if kind is Format.ROCKETFUEL_WEIGHTS:  # any three columns with the names of its routers look like that
        return read_demand_table(Table(content, name, separator=" "), network, notes)
    raise InputError(f"{name} looks like {kind.value}, and not like demands; give it as the topology")
