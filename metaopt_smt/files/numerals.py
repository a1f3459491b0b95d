"""Numbers as spreadsheets write them, where 1,250 and 1.250 can each mean two things."""

import re
from collections.abc import Iterable

from metaopt_smt.graph.errors import InputError

_LEADING = re.compile(r"[+-]?[\d.,]+(?:['\u2019 \u00a0\u202f]\d{3}(?!\d)[\d.,]*)*")
_UNDECIDED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}


class Numerals:
    """Learns a file's decimal mark from the numbers that can be read only one way."""

    def __init__(self, cells: Iterable[tuple[str, str]], separator: str) -> None:
        """Each cell comes with its place."""
        self.separator = separator
        self.mark: str | None = None
        for where, cell in cells:
            mark = _evident_mark(cell)
            if mark and self.mark and mark != self.mark:
                raise InputError(
                    f"{where}: {cell!r} does not have the decimal mark {self.mark!r} of the numbers before it"
                )
            self.mark = self.mark or mark

    def plain(self, cell: str, where: str) -> str:
        """The cell with a decimal point and no grouping. What follows the number, such as a unit, is kept."""
        cell = cell.replace("\u2212", "-")
        match = _LEADING.match(cell)
        if match is None or match[0].isdigit():
            return cell
        digits, mark = re.sub(r"['\u2019\s]", "", match[0]), self.mark or "."
        if self.mark is None and _UNDECIDED.fullmatch(match[0]) and ("," in digits or self.separator == ";"):
            readings = f"{re.sub('[.,]', '', digits)} or {digits.replace(',', '.').rstrip('0').rstrip('.')}"
            raise InputError(
                f"{where}: {cell!r} could mean {readings}; write it without grouping, or with a fourth decimal"
            )
        whole, point, decimals = digits.partition(mark)
        group = _OTHER[mark]
        if group in decimals or (group in whole and not re.fullmatch(rf"[+-]?\d{{1,3}}([{group}]\d{{3}})+", whole)):
            raise InputError(f"{where}: {cell!r} is not a number")
        fraction = f".{decimals}" if point else ""
        return whole.replace(group, "") + fraction + cell[match.end() :]


def _evident_mark(cell: str) -> str | None:
    match = _LEADING.match(cell.replace("\u2212", "-"))
    marks = [c for c in match[0] if c in _OTHER] if match else []
    if match is None or not marks or _UNDECIDED.fullmatch(match[0]):
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]
