"""Decode a text file in any common encoding into numbered lines, a few megabytes at a time."""

import codecs
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.parsing.source import LineError, check_unpacked

BYTES_AT_ONCE = 2**23
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Replacements for stray characters among the numbers. They come from word processors, spreadsheets,
# DOS, and the concatenation of files that have byte order marks.
PLAIN = {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}

Numbered = tuple[int, str]  # a line's number and its text


@dataclass(frozen=True)
class Lines:
    """Some lines of a file with their line numbers. Index it with a slice or a boolean mask."""

    text: pa.StringArray
    numbers: Array  # the line number of each in the file, counted from 1
    unfinished: int = 0  # the number of the file's last line if it has no line end, else 0

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: slice | Array) -> "Lines":
        text = self.text[which] if isinstance(which, slice) else self.text.filter(which)
        return Lines(text, self.numbers[which], self.unfinished)

    def __iter__(self) -> Iterator[Numbered]:
        return zip(self.numbers.tolist(), self.text.to_pylist(), strict=True)

    def match(self, pattern: str) -> Array:
        """Tell for each line whether it starts with a regular expression, after any whitespace."""
        return matches(self.text, rf"^\s*(?:{pattern})")

    def replaced(self, pattern: str, new: str = "") -> "Lines":
        """Replace every match of a regular expression in the lines, by default with nothing."""
        return replace(self, text=pc.replace_substring_regex(self.text, pattern, new))

    def followed_by(self, later: "Lines") -> "Lines":
        """Append the next lines of the file."""
        text = pa.concat_arrays([self.text, later.text])
        return Lines(text, np.append(self.numbers, later.numbers), later.unfinished)


def in_chunks(lines: Iterable[Numbered]) -> Iterator[Lines]:
    """Gather numbered lines into chunks of about `BYTES_AT_ONCE` characters; at least one chunk."""
    numbers, texts, size = [], [], 0
    for number, text in lines:
        numbers.append(number)
        texts.append(text)
        if (size := size + len(text) + 1) > BYTES_AT_ONCE:
            yield Lines(pa.array(texts, pa.string()), np.array(numbers, np.uint32))
            numbers, texts, size = [], [], 0
    yield Lines(pa.array(texts, pa.string()), np.array(numbers, np.uint32))


def matches(text: pa.StringArray, pattern: str) -> Array:
    """Tell for each string whether it contains a match of a regular expression in RE2 syntax."""
    return np.asarray(pc.match_substring_regex(text, pattern))


def read_lines(file: Any) -> Iterator[Lines]:
    """Read a file that is open in binary mode, in chunks of whole lines without their line ends."""
    data = file.read(BYTES_AT_ONCE)
    decoder = codecs.getincrementaldecoder(_encoding(data[: 2**16]))(errors="replace")
    decode = io.IncrementalNewlineDecoder(decoder, translate=True).decode
    rest, count, size, is_last = "", 0, 0, False
    while not is_last:
        data = file.read(BYTES_AT_ONCE) if size else data
        is_last = len(data) < BYTES_AT_ONCE
        check_unpacked(size := size + len(data))
        text = rest + decode(data, is_last)
        for odd, plain in PLAIN.items():
            text = text.replace(odd, plain)
        lines = pc.split_pattern(pa.array([text]), "\n").flatten()
        rest = lines[-1].as_py()
        if len(long := np.flatnonzero(np.asarray(pc.binary_length(lines)) > BYTES_AT_ONCE)):
            raise LineError(
                f"line {count + long[0] + 1}: it is too long for a row, at over "
                f"{BYTES_AT_ONCE / 2**20:.0f} MB. If the series runs along it, give each time a "
                "row of its own. Otherwise remove that line."
            )
        lines = lines if is_last and rest else lines[:-1]
        numbers = np.arange(count + 1, (count := count + len(lines)) + 1, dtype=np.uint32)
        yield Lines(lines, numbers, count if is_last and rest else 0)


def _encoding(start: bytes) -> str:
    """Guess the encoding from the first bytes of a file.

    Digits are the same in every code page, so a wrong code page can spoil only a column's name.
    """
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    if b"\0" in start.rstrip(b"\0"):
        raise NessflowError(
            "this is not text, .npy, parquet, or an .edr, .xtc or .trr file. Convert it."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
