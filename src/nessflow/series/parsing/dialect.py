"""Detect the field separator and the decimal mark of a text table, and parse its fields."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.parsing.lines import matches

# Fortran writes 1d-3, and drops the letter before an exponent of three digits: 1.23-101.
NUMBER = (
    r"(?i)^[-+]?((\d+({mark}\d*)?|{mark}\d+)([ed][-+]?\d+)?"
    r"|\d?{mark}\d+[-+]\d\d\d|nan|inf|infinity)$"
)
GROUPED = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})?|0)")  # could be a whole number, as in 1,234
WHITESPACE = " "
SAMPLE_ROWS, SAMPLE_CHARACTERS = 100, 1000  # that show the format, and of each of these rows


@dataclass(frozen=True)
class Dialect:
    """The format of a table's rows."""

    separator: str = WHITESPACE  # between fields; WHITESPACE stands for any run of spaces and tabs
    decimal: str = "."  # the decimal mark

    @classmethod
    def of(cls, rows: Sequence[str], above: Sequence[str], decimal: str | None) -> Self:
        """Detect the dialect under which most of the digits in some rows belong to valid numbers.

        A header in the lines `above` can settle whether 1,5 is one number or two.

        Raises
        ------
        NessflowError
            If the meaning of the commas remains ambiguous.
        """
        rows = [row[:SAMPLE_CHARACTERS] for row in rows]
        # If tabs separate plain numbers, later rows may use spaces too, so prefer any whitespace.
        has_text = re.search(r"[^\W\deEdD]", rows[0])
        blanks = ("\t", WHITESPACE) if has_text else (WHITESPACE, "\t")
        options = [
            cls(separator, mark)
            for separator in (";", "|", *blanks, ",")
            for mark in ([decimal] if decimal else ".,")
            if separator == WHITESPACE or median(row.count(separator) for row in rows)
        ]
        best, *_ = ranked = sorted(options, key=lambda option: -option._numeric_fraction(rows))
        if decimal or best.decimal == ".":
            return best
        pairs = cls(",", ".")
        if best.separator == WHITESPACE and pairs in ranked and pairs._numeric_fraction(rows) == 1:
            names = [line for line in above if re.match(r"\W*[^\W\d]", line)]
            if names:
                return pairs if "," in names[-1] else best
            doubt = f"{rows[0].strip()} could be one number or two"
        elif all(GROUPED.fullmatch(f) for row in rows for f in best.fields(row) if "," in f):
            doubt = f"the commas in {rows[0].strip()!r:.60} could mark decimals or thousands"
        else:
            return best
        raise NessflowError(f"{doubt}. Set `decimal` to ',' or '.'.")

    def _numeric_fraction(self, rows: Sequence[str]) -> float:
        """Return the fraction of the rows' digits that are in fields which parse as numbers."""
        fields = [field for row in rows for field in self.fields(row)]
        digits = [sum(map(str.isdigit, field)) for field in fields]
        good = sum(n for n, field in zip(digits, fields, strict=True) if self.is_number(field))
        return good / max(1, sum(digits))

    @property
    def _number(self) -> str:
        return NUMBER.format(mark=re.escape(self.decimal))

    def is_number(self, field: str) -> bool:
        """Tell whether a field is a number. NaN, inf and Fortran's forms count as numbers."""
        return bool(re.match(self._number, field, re.ASCII))

    def fields(self, line: str) -> list[str]:
        """Split a line into its fields, without their quotes and surrounding spaces."""
        line = line.replace("\t", " ").strip() if self.separator == WHITESPACE else line
        try:
            fields = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]
        return [field.strip().strip("'") for field in fields]

    def split(self, text: pa.StringArray) -> pa.ListArray:
        """Split many lines at once, and return a list of fields for each."""
        if pc.any(pc.match_substring(text, '"')).as_py():
            return pa.array(map(self.fields, text.to_pylist()), pa.list_(pa.string()))
        if self.separator == WHITESPACE:
            return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
        return pc.split_pattern(text, self.separator)

    def sample(self, text: pa.StringArray, width: int) -> tuple[Array, Array]:
        """Parse every column of a few lines.

        Lines that do not have `width` fields are left out. Returns the values, with NaN for text,
        and whether each field is a number.
        """
        fields = self.split(text)
        cells = fields.filter(pc.equal(pc.list_value_length(fields), width)).flatten()
        values, valid = self.numbers(cells)
        return values.reshape(-1, width), valid.reshape(-1, width)

    def numbers(self, fields: pa.StringArray) -> tuple[Array, Array]:
        """Convert fields to numbers or NaN, and tell which of them are numbers."""
        fields = pc.ascii_trim(fields, " \t'")
        if self.decimal == ".":
            try:
                return np.asarray(fields.cast(pa.float64())), np.ones(len(fields), bool)
            except pa.ArrowInvalid:
                pass
        valid = matches(fields, self._number)
        fields = pc.ascii_lower(pc.if_else(valid, fields, "nan"))
        fields = pc.replace_substring(pc.replace_substring(fields, "d", "e"), ",", ".")
        fields = pc.replace_substring_regex(fields, r"(\d)([-+])", r"\1e\2")
        return np.asarray(fields.cast(pa.float64())), valid
