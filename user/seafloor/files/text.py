"""Tables of numbers as people type them and spreadsheets save them."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from seafloor.core.errors import InputError, require

MAX_TEXT_BYTES = 2**22
_ENCODINGS = ["ascii", "utf_8", "utf_16", "cp1252"]
# A spreadsheet's #DIV/0! or #N/A is a cell that has gone wrong, not a comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//|(?<!\S)[%!]|^```).*")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


def read_text(path: str | Path, longest: int = MAX_TEXT_BYTES) -> str:
    """A small text file in UTF-8, UTF-16 or Windows' Western code page."""
    from charset_normalizer import from_bytes

    try:
        with open(path, "rb") as file:
            raw = file.read(longest + 1)
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}") from None
    require(len(raw) <= longest, f"it is over the {longest >> 20} MB limit for text")
    found = from_bytes(raw, threshold=1.0, cp_isolation=_ENCODINGS).best()
    require(
        found is not None and "\0" not in str(found), "it is not a text file; save it as plain text or CSV"
    )
    return str(found)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False  # the whole line is one, and the cells are its words

    def number(self, column: int) -> float:
        value = parse_number(self.cells[column])
        require(value is not None, f'line {self.line}: "{self.cells[column][:30]}" is not a number')
        return value or 0.0

    @property
    def numbers(self) -> int:
        """How many cells look like numbers."""
        return sum(bool(re.match(r"[-+]?[.,]?\d", cell)) for cell in self.cells)


def parse_number(cell: str) -> float | None:
    """A number, with a point or a comma for decimals. One that could be read two ways is refused."""
    cell = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", cell)
    require(
        not _GROUPED.fullmatch(cell),
        f'"{cell}" could mean thousands or decimals; use a point for decimals, and no grouping',
    )
    if "," in cell and "." in cell:  # the first of the two marks groups thousands
        cell = cell.replace(min(",.", key=cell.index), "")
    cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.lower().replace("d", "e"))
    return None if math.isnan(value) else value


def read_rows(path: str | Path, longest: int = MAX_TEXT_BYTES, has_words: bool = False) -> list[Row]:
    """The cells of each line that has any. Spaces, tabs, commas, semicolons or bars part them.

    Columns that are empty throughout are left out. If a cell may hold several words, as where a table
    `has_words`, tabs that line up part the cells alone.
    """
    text = unicodedata.normalize("NFKC", read_text(path, longest)).replace("\u2212", "-")
    text = re.sub("[\u200b\ufeff\x1a]|\x1b\\[[0-9;]*m", "", text)  # marks that show as nothing
    tabs = [line.count("\t") for line in text.splitlines() if "\t" in line.strip()]
    if has_words and len(tabs) > 1 and len(set(tabs)) == 1:
        text = text.replace("\t", ";")
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        content = _COMMENT.sub("", line).strip(" ")
        is_comment = not content.strip('\t"') and bool(_COMMENT.search(line))
        cells = _split(line.lstrip('#%!/`" \t') if is_comment else content)
        while cells and not cells[-1]:
            cells.pop()
        if cells and not re.fullmatch(r"[-=:+_ ]+|sep=.?", "".join(cells)):
            rows.append(Row(number, cells, is_comment))
    _require_one_decimal_mark([row for row in rows if not row.is_comment])
    filled = {index for row in rows if not row.is_comment for index, cell in enumerate(row.cells) if cell}
    return [row if row.is_comment else _with_columns(row, filled) for row in rows]


def _require_one_decimal_mark(rows: list[Row]) -> None:
    """Among decimal commas, 1.000 may be a thousand."""
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if any(re.fullmatch(r"[-+]?[\d.]+,\d+", cell) for _, cell in cells):
        for line, cell in cells:
            require(
                not re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell),
                f'line {line}: "{cell}" could mean thousands or decimals; leave out any grouping',
            )


def _with_columns(row: Row, columns: set[int]) -> Row:
    return Row(row.line, [cell for index, cell in enumerate(row.cells) if index in columns])


def _split(line: str) -> list[str]:
    bare = re.sub(r'"[^"]*"', "x", line)
    words = bare.split()
    # In "180 1750,5 400" the comma is a decimal mark; in "180, 1750" and "180,1750" it parts cells.
    decimal = len(words) > 1 and all(re.fullmatch(r"[^,]+(,\d[^,]*)?", word) for word in words)
    marks = ";|" if decimal and any(c.isdigit() for c in bare) and not re.search("[a-cf-z],", bare) else ";|,"
    mark = next((mark for mark in marks if mark in bare), None)
    if mark is None or (mark == "," and "\t" in bare and not re.search(r",\s", bare)):
        line = re.sub(r"(?<![)\]\s])\s+(?=[(\[])", "", line)  # "vp (m/s)" is one heading
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]
