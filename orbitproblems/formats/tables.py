"""Labelled data as people keep it: CSV from any spreadsheet, and pandas' rows and tables."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 100
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Row:
    line: int
    header: list[str]
    cells: list[str]

    def pairs(self) -> list[tuple[str, str]]:
        """Each cell with its column's name. Cells that may have slipped into other columns are refused."""
        columns = len(_without_empty_end(self.header))
        if len(self.cells) < columns or len(_without_empty_end(self.cells)) > len(self.header):
            raise ValueError(
                f"this row has {len(self.cells)} cells, and the header has {columns}. "
                "Give a cell for each column, and put quotes around any that holds the separator."
            )
        return list(zip(self.header, self.cells, strict=False))


def csv_rows(text: str, is_header: Callable[[list[str]], bool]) -> list[Row] | None:
    """The rows under the first line that `is_header`, whatever parts its cells. None if there is no such line.

    Titles above the header, empty rows, comments and repeats of the header are skipped.
    """
    lines = text.split("\n")
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            header = _cells(line.lstrip("#"), separator)
            if len(header) > 1 and is_header(header):
                return list(_rows(lines, index, header, separator))
    return None


def _rows(lines: list[str], header_index: int, header: list[str], separator: str) -> Iterator[Row]:
    start = header_index + 1
    while start < len(lines):
        end = _end_of_row(lines, start, separator, len(header))
        text = " ".join(lines[start:end])
        cells = _cells(text, separator)
        is_comment = text.startswith(("#", "```")) and len(_without_empty_end(cells)) < len(_without_empty_end(header))
        if any(cells) and cells != header and not is_comment:
            yield Row(start + 1, header, cells)
        start = end


def _end_of_row(lines: list[str], start: int, separator: str, columns: int) -> int:
    """A quoted cell may run on to the next line. A stray quote must not swallow the next row."""
    pair = lines[start : start + 2]
    both_are_open = len(pair) == 2 and all(line.count('"') % 2 for line in pair)
    is_one_row = both_are_open and any(line.count(separator) < columns - 1 for line in pair)
    return start + 2 if is_one_row else start + 1


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return list(map(str.strip, line.split(separator)))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _without_empty_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def as_number(cell: Any) -> Any:
    """The number that a cell's text spells, with a decimal point or comma. Anything else comes back as it is."""
    if not isinstance(cell, str):
        return cell
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-").replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else cell


def from_pandas(value: Any) -> Any:
    """A DataFrame as a list of its rows, and a row as a dict without its empty cells, or a list if it has no labels.

    A row of a table that is indexed by text gets that as its "name". Anything else comes back as it is.
    """
    if hasattr(value, "iterrows"):
        return [from_pandas(row) for _, row in _with_index(value).astype(object).iterrows()]
    if hasattr(value, "dropna") and hasattr(value, "to_dict"):
        is_labelled = any(isinstance(label, str) for label in value.index)
        return value.dropna().to_dict() if is_labelled else value.tolist()
    if hasattr(value, "_asdict") and not isinstance(value, Mapping):  # a named tuple, as from itertuples
        return {key: item for key, item in value._asdict().items() if key != "Index"}
    return value


def _with_index(table: Any) -> Any:
    """A DataFrame with its index as a column, if that holds more than the rows' places."""
    is_text = all(isinstance(label, str) for label in table.index)
    if is_text and "name" not in table and table.index.name not in ("EPOCH", "NORAD_CAT_ID"):
        return table.assign(name=table.index)
    is_named = any(table.index.names) and table.index.name not in table
    return table.reset_index() if is_named else table
