"""A file as a grid of trimmed text, whatever its format, encoding and separator."""

import codecs
import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtlib.checks import InputError, one_of, require
from rtlib.reading import dates
from rtlib.reading.options import MOST_BYTES, MOST_CELLS, ReadingOptions
from rtlib.reading.wording import choices

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = ["cp932", "gb18030", "cp949", "big5", "euc_jp", "cp1251", "cp1253", "cp1256", "cp1252"]
_INVISIBLE = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_END = "\x00"


@dataclass(frozen=True)
class Grid:
    """Cell (i, j) holds `texts[codes[i, j]]`, so each distinct text is parsed once. 0 is blank."""

    codes: np.ndarray
    texts: np.ndarray
    separator: str | None
    description: str

    def row(self, number: int) -> list[str]:
        """The texts of one row."""
        return self.texts[self.codes[number]].tolist()


def _grid(rows: Iterable[Sequence[str]], separator: str | None, description: str) -> Grid:
    raw_codes: dict[str, int] = defaultdict(itertools.count().__next__)
    blank = raw_codes[""]
    flat, lengths, width = array("i"), array("i"), 1
    rows = iter(rows)
    while batch := list(itertools.islice(rows, 200)):
        flat.fromlist(list(map(raw_codes.__getitem__, itertools.chain.from_iterable(batch))))
        lengths.fromlist(list(map(len, batch)))
        width = max(width, *lengths[-len(batch) :])
        if len(lengths) * width > MOST_CELLS:
            raise InputError(f"The file has more than {MOST_CELLS:,} cells, which is the limit.")
    trimmed: dict[str, int] = defaultdict(itertools.count().__next__)
    recode = np.array([trimmed[text.strip(_INVISIBLE)] for text in raw_codes], dtype=np.int32)
    codes = np.full((len(lengths), width), blank, dtype=np.int32)
    codes[np.arange(width) < np.array(lengths)[:, None]] = recode[np.array(flat, dtype=np.int32)]
    require(codes.any(), "The file is empty.")
    return Grid(codes, np.array(list(trimmed), dtype=object), separator, description)


def _guess_encoding(content: bytes) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    if content[:2000].count(0) > len(content[:2000]) / 4:
        return (
            "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
        )
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        text = content[:1_000_000].decode("utf-8", "replace")
        broken, line = text.count("\ufffd"), content.count(b"\n", 0, error.start) + 1
        require(
            len(re.findall("[^\x00-\x7f]", text)) < 6 * max(broken, 1),
            f"The file is UTF-8, but line {line} has a damaged character. Retype that line.",
        )
    else:
        return "utf-8"
    # Western text has lone accented letters, which give a statistical guess too little to go on.
    sample = b"\n".join(itertools.islice((x for x in io.BytesIO(content) if not x.isascii()), 500))
    if not re.search(rb"[\x80-\xff]{3}|([\x81-\x9f][\x40-\xfc]){2}", sample):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    require(best, "The file is not text in any encoding that rtlib can tell. Give --encoding.")
    return str(best and best.encoding)


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or _guess_encoding(content)
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}; try utf-8, cp1252 or cp932.") from None
    except UnicodeError:
        raise InputError(f"The file is not {encoding} text. Give its --encoding.") from None
    require(_END not in text, "The file is not text. rtlib reads CSV, TSV and xlsx files.")
    return text, encoding


def _guess_separator(text: str) -> str | None:
    lines = [line for line in text[:400_000].splitlines()[:200] if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=([^"\s]|\t)"?', lines[0], re.IGNORECASE)):
        return declared[1]

    def agreeing_lines(separator: str) -> int:
        widths = Counter(
            len(next(csv.reader([line[:100_000]], delimiter=separator))) for line in lines
        )
        split = max((count for width, count in widths.items() if width > 1), default=0)
        return split if 2 * split >= widths[1] else 0

    # A comma may be a decimal mark, so the others win a near tie.
    scores = {mark: agreeing_lines(mark) * (0.8 if mark == "," else 1) for mark in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    spaced = sum(
        bool(re.fullmatch(r"\s*\d+[-/.]\d+[-/.]\d+( +[-\d.]+)+\s*", line)) for line in lines
    )
    return " " if spaced > len(lines) / 2 else None


def _read_text(content: bytes, encoding: str | None) -> Grid:
    text, encoding = _decode(content, encoding)
    separator = _guess_separator(text)
    lines = itertools.chain(io.StringIO(text, newline=None), [_END])
    reader = csv.reader(lines, delimiter=separator or "\t", skipinitialspace=True)

    def rows() -> Iterable[list[str]]:
        opened_at = 1
        try:
            for row in reader:
                if row == [_END]:
                    return
                yield row
                if not (row and row[-1].endswith(_END)):
                    opened_at = reader.line_num + 1
        except csv.Error:
            pass
        raise InputError(f"Line {opened_at} opens a quotation mark that is never closed.")

    layout = (
        f"separated by {_SEPARATORS.get(separator, repr(separator))}" if separator else "one column"
    )
    return _grid(rows(), separator, f"{encoding} text, {layout}")


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):  # The exponent keeps a true 1.234 from looking like 1,234.
        return str(int(value)) if value.is_integer() else f"{value:.12e}"
    return "" if value is None else str(value)


def _choose_sheet(book: Any, wanted: str | int | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(sheets, start=1)}
        by_lower_case = {name.lower(): name for name in sheets}
        name = by_lower_case.get(str(wanted).lower()) or by_number.get(str(wanted), wanted)
        one_of("sheet", name, sheets)
        return sheets[name]

    def top(sheet: Any) -> list[str]:
        rows = sheet.iter_rows(max_row=60, max_col=60, values_only=True)
        return [_cell_text(cell) for row in rows for cell in row if cell is not None]

    filled = {name: cells for name, sheet in sheets.items() if (cells := top(sheet))}
    dated = [name for name, cells in filled.items() if sum(map(dates.is_date, cells)) >= 3]
    require(filled, "The workbook is empty.")
    require(
        len(dated or filled) == 1,
        f"The workbook has several sheets. Choose one with --sheet: {choices(filled)}.",
    )
    return sheets[next(iter(dated or filled))]


def _read_workbook(content: bytes, wanted: str | int | None) -> Grid:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        require(
            unpacked <= MOST_BYTES, f"The workbook unpacks to over {MOST_BYTES:,} bytes, the limit."
        )
        with warnings.catch_warnings():
            # These concern what would be lost on saving the workbook, which is never done.
            warnings.filterwarnings("ignore", ".*(extension is not supported|no default style)")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheet = _choose_sheet(book, wanted)
            sheet.reset_dimensions()  # Some programs record a wrong size.
            rows = ([_cell_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True))
            return _grid(rows, None, f"sheet {sheet.title!r} of an Excel workbook")
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, XML or openpyxl.
        raise InputError(f"The file is not a readable xlsx workbook ({error}).") from error


def read_grid(path: Path, options: ReadingOptions) -> Grid:
    """The cells of a CSV, TSV or xlsx file."""
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > MOST_BYTES else file.read(MOST_BYTES + 1)
            size = max(path.stat().st_size, len(content))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    require(
        size <= MOST_BYTES, f"The file is larger than {MOST_BYTES:,} bytes, which is the limit."
    )
    require(
        not content.startswith(b"\xd0\xcf\x11\xe0"), "This is an old .xls file. Save it as .xlsx."
    )
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, options.sheet)
    require(options.sheet is None, "--sheet applies to Excel workbooks, and this file is text.")
    return _read_text(content, options.encoding)
