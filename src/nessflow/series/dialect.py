"""How the rows of a table are written: what parts the fields, and how numbers are spelled."""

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
from nessflow.series.lines import matches

NUMBER = r"(?i)^[-+]?((\d+{mark}?\d*|{mark}\d+)([ed][-+]?\d+)?|nan|inf|infinity)$"
GROUPED = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})?|0)")  # could be a whole number, as in 1,234
WHITESPACE = " "


@dataclass(frozen=True)
class Dialect:
    separator: str = WHITESPACE
    decimal: str = "."

    @classmethod
    def of(cls, rows: Sequence[str], above: Sequence[str], decimal: str | None) -> Self:
        """The one that finds numbers in these rows. The lines `above` may settle a doubt."""
        # Where tabs part plain numbers, spaces may come to do so too.
        has_text = re.search(r"[^\W\deEdD]", rows[0])
        blanks = ("\t", WHITESPACE) if has_text else (WHITESPACE, "\t")
        options = [
            cls(separator, mark)
            for separator in (";", "|", *blanks, ",")
            for mark in ([decimal] if decimal else ".,")
            if separator == WHITESPACE or median(row.count(separator) for row in rows)
        ]
        best, *_ = ranked = sorted(options, key=lambda option: -option._merit(rows))
        if decimal or best.decimal == ".":
            return best
        pairs = cls(",", ".")
        if best.separator == WHITESPACE and pairs in ranked and pairs._merit(rows) == 1:
            names = [line for line in above if re.match(r"\W*[^\W\d]", line)]
            if names:
                return pairs if "," in names[-1] else best
            doubt = f"{rows[0].strip()} could be one number or two"
        elif all(GROUPED.fullmatch(f) for row in rows for f in best.fields(row) if "," in f):
            doubt = f"the commas in {rows[0].strip()!r:.60} could mark decimals or thousands"
        else:
            return best
        raise NessflowError(f"{doubt}. Set `decimal` to ',' or '.'.")

    def _merit(self, rows: Sequence[str]) -> float:
        """The share of the rows' digits that stand in numbers."""
        fields = [field for row in rows for field in self.fields(row)]
        digits = [sum(map(str.isdigit, field)) for field in fields]
        good = sum(n for n, field in zip(digits, fields, strict=True) if self.is_number(field))
        return good / max(1, sum(digits))

    @property
    def _number(self) -> str:
        return NUMBER.format(mark=re.escape(self.decimal))

    def is_number(self, field: str) -> bool:
        return bool(re.match(self._number, field, re.ASCII))

    def fields(self, line: str) -> list[str]:
        line = line.replace("\t", " ").strip() if self.separator == WHITESPACE else line
        try:
            fields = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]
        return [field.strip().strip("'") for field in fields]

    def split(self, text: pa.StringArray) -> pa.ListArray:
        """`fields` of many lines."""
        if pc.any(pc.match_substring(text, '"')).as_py():
            return pa.array(map(self.fields, text.to_pylist()), pa.list_(pa.string()))
        if self.separator == WHITESPACE:
            return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
        return pc.split_pattern(text, self.separator)

    def numbers(self, fields: pa.StringArray) -> tuple[Array, Array]:
        """Their values, and which of them are numbers."""
        fields = pc.ascii_trim(fields, " \t'")
        if self.decimal == ".":
            try:
                return np.asarray(fields.cast(pa.float64())), np.ones(len(fields), bool)
            except pa.ArrowInvalid:
                pass
        valid = matches(fields, self._number)
        fields = pc.ascii_lower(pc.if_else(valid, fields, "nan"))
        fields = pc.replace_substring(pc.replace_substring(fields, "d", "e"), ",", ".")
        return np.asarray(fields.cast(pa.float64())), valid
