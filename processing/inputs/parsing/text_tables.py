"""CSV files as people, Windows and spreadsheets save them."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?\s*?[\r\n]', re.IGNORECASE)
_GARBLED = re.compile(r"[^\x00-\x7f\s]{4}|\ufffd")
_CHUNK = 1 << 20
_SAMPLE_ROWS = 200
GUESSED_ENCODING = "Windows-1252"


@dataclass(frozen=True)
class Decoded:
    text: str
    is_guess: bool  # the bytes were not Unicode, so the usual Western code page was assumed

    @property
    def is_garbled(self) -> bool:
        """Another alphabet read as Western gives words of accented letters alone."""
        return self.is_guess and _GARBLED.search(self.text) is not None


def decode(data: bytes, stated: str = "") -> Decoded:
    """`stated` is the encoding of the file's layer. It counts where the bytes are not Unicode."""
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            return Decoded(data.decode(encoding, errors="replace").lstrip("\ufeff"), False)
    head = data[:400]
    if head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return Decoded(data.decode(encoding, errors="replace"), False)
    try:
        return Decoded(data.decode("utf-8"), False)
    except UnicodeDecodeError:
        lenient = data.decode("utf-8", errors="replace")
    with contextlib.suppress(LookupError):
        if stated and not codecs.lookup(stated).name.startswith("utf"):
            return Decoded(data.decode(stated, errors="replace"), False)
    # A stray byte must not turn every accent of a UTF-8 file into two letters.
    faults = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) >= 2 * faults:
        return Decoded(lenient, False)
    return Decoded(data.decode(GUESSED_ENCODING, errors="replace"), True)


def delimiter_of(text: str) -> str:
    """The one that splits the most rows into the same number of cells."""
    declared = _DECLARED.match(text)
    if declared:
        return declared[1]

    def fit(delimiter: str) -> tuple[int, bool, int]:
        rows = itertools.islice(split(text[:200_000], delimiter), _SAMPLE_ROWS)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        # A comma may be a decimal mark, so it loses a tie.
        return count, delimiter != ",", width

    return max(_DELIMITERS, key=fit)


def split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that holds anything."""
    lines = itertools.chain.from_iterable(_chunks(text.replace("\0", "").rstrip("\x1a")))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    if _DECLARED.match(text):
        next(reader)
    for cells in reader:
        if any(map(str.strip, cells)):
            yield reader.line_num, cells


def _chunks(text: str) -> Iterator[io.StringIO]:
    """In pieces, because a StringIO takes four bytes a letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield io.StringIO(text[start:end], newline=None)
        start = end
