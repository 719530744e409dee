"""Find the reader for a file: the one that the user names, or else the first that recognises it."""

import io
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from importlib import import_module
from itertools import chain
from typing import Any

from nessflow.errors import NessflowError
from nessflow.series import formats
from nessflow.series.parsing.lines import Lines, Numbered, read_lines
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import MOST_BYTES, check_unpacked
from nessflow.series.request import Request

TOP_LINES = 1000


class Content:
    """An open file, in the forms that readers take. It can be read through only once."""

    def __init__(self, file: Any) -> None:
        self._file, self._chunks = file, read_lines(file)
        self.magic: bytes = file.peek(8)

    @cached_property
    def first(self) -> Lines:
        """The lines in the first few megabytes."""
        return next(self._chunks)

    def has(self, pattern: str, within: int = TOP_LINES) -> bool:
        """Tell whether one of the first lines starts with a regular expression."""
        return bool(self.first[:within].match(pattern).any())

    def chunks(self) -> Iterator[Lines]:
        """Give all lines, a few megabytes at a time."""
        return chain([self.first], self._chunks)

    def lines(self) -> Iterator[Numbered]:
        """Give all lines, one at a time."""
        return chain.from_iterable(self.chunks())

    def binary(self, request: Request) -> Any:
        """Give the bytes of a file that holds one table, as a stream that can seek."""
        if (request.table or 1) > 1:
            raise NessflowError("it has one table. Drop `table`.")
        if self._file.seekable():
            return self._file
        content = io.BytesIO()
        while part := self._file.read(MOST_BYTES // 100):
            check_unpacked(content.tell() + content.write(part))
        content.seek(0)
        return content


class Precedence(IntEnum):
    """When a format is tried."""

    BINARY = 0  # before the file is decoded as text
    LOG = 1  # it may echo the marks of other formats
    TABLE = 2
    LAST = 3


@dataclass(frozen=True)
class Format:
    """A reader, as each module of `formats` defines it."""

    recognises: Callable[[Content], bool]
    read: Callable[[Content, Request], ParsedRows]
    turn: Precedence = Precedence.TABLE


@cache
def registered() -> dict[str, Format]:
    """Give every format by its name, in the order in which they are tried."""
    names = sorted(module.name for module in pkgutil.iter_modules(formats.__path__))
    found = {name: import_module(f"{formats.__name__}.{name}").FORMAT for name in names}
    return dict(sorted(found.items(), key=lambda item: item[1].turn))


def read_rows(file: Any, request: Request) -> ParsedRows:
    """Parse an open file with the reader that `format` names, or with the one that knows it."""
    content, known = Content(file), registered()
    if not request.format:
        reader = next(each for each in known.values() if each.recognises(content))
        return reader.read(content, request)
    try:
        return known[request.format].read(content, request)
    except NessflowError as error:
        raise type(error)(f"{error} It was read as {request.format}, as `format` says.") from error
