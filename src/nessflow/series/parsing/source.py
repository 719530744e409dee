"""Check, hash and open a user's file, which may be compressed by gzip, bzip2, xz or zstd."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError

MOST_BYTES = 4 * 10**9
MOST_VALUES = 40_000_000  # in all columns and files that are read
GZIP = b"\x1f\x8b"
# The first bytes of formats that cannot be read.
FOREIGN = {
    b"PK\x03\x04": "a zip archive, an .npz file or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
}
# The first bytes of each compressed format, as regular expressions.
PACKED = {"gzip": GZIP, "bzip2": rb"BZh[1-9]1AY", "xz": b"\xfd7zXZ", "zstd": b"\\(\xb5/\xfd"}


class LineError(NessflowError):
    """An error in one line or row of a file. Its message starts with that line or row."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start the message of any `NessflowError` within a `with` statement with this file."""
    try:
        yield
    except NessflowError as error:
        joint = ", " if isinstance(error, LineError) else ": "
        raise NessflowError(f"{path}{joint}{error}") from error


def check_file(path: Path, *, is_streamed: bool = False) -> None:
    """Refuse a file that is missing, empty, unreadable, too large or of an unsupported format.

    Only a few bytes are read, so this is quick. A file that `is_streamed` may have any size.
    """
    if not path.is_file():
        raise NessflowError(f"There is no file {path}. Check its name and its folder.")
    if not (size := path.stat().st_size):
        raise NessflowError(f"{path} is empty. Name a file that holds the series.")
    try:
        with path.open("rb") as file:
            start = file.read(8)
            if start.startswith(GZIP) and size > 8:  # gzip ends with the full size mod 2³²
                file.seek(-4, 2)
                full = int.from_bytes(file.read(), "little")
                size = max(size, full if full < 1000 * size else 0)  # a cut file ends in garbage
    except OSError as error:
        raise NessflowError(f"{path} cannot be read ({error.strerror}). Check it.") from error
    if size > MOST_BYTES and not is_streamed:
        raise NessflowError(f"{path} holds {size / 1e9:.1f} GB, and {_size_limit()}")
    for magic, kind in FOREIGN.items():
        if start.startswith(magic):
            raise NessflowError(f"{path} is {kind}. Save it as text, .npy or parquet.")


def check_unpacked(size: int) -> None:
    """Refuse a compressed file once more than `MOST_BYTES` have come out of it."""
    if size > MOST_BYTES:
        raise NessflowError(f"it is too large once unpacked: {_size_limit()}")


def _size_limit() -> str:
    return (
        f"the limit is {MOST_BYTES / 1e9:g} GB. Keep only the columns that you need, or average "
        "the rows in blocks."
    )


def check_count(values: int) -> None:
    """Refuse a series with more than `MOST_VALUES` values."""
    if values > MOST_VALUES:
        raise NessflowError(
            f"the series has more than the limit of {MOST_VALUES:,} values. Take fewer `columns` "
            "or files, or average the rows in blocks."
        )


def file_digest(path: Path) -> str:
    """Give the SHA-256 of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_digests(paths: Sequence[Path], digests: Sequence[str]) -> None:
    """Refuse files that have changed since the run was planned."""
    for path, planned in zip(paths, digests, strict=True):
        if file_digest(path) != planned:
            raise NessflowError(
                f"{path} changed after the run began. Run again, on a copy if it is still growing."
            )


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Open a file in a `with` statement, and decompress it if it is compressed.

    The stream can seek, unless it comes from zstd. Damage raises `NessflowError`.
    """
    with path.open("rb") as file:
        start = file.peek(8)
        if not (kind := next((k for k, magic in PACKED.items() if re.match(magic, start)), None)):
            yield file
            return
        unpack: Any = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open, "zstd": _zstd}[kind]
        try:
            yield unpack(file)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise NessflowError(
                f"the {kind} is damaged or cut short ({error}). Copy it again, or unpack what is "
                "left of it."
            ) from error


def _zstd(file: Any) -> io.BufferedReader:
    import pyarrow as pa  # here, so that checking a config does not wait for it

    return io.BufferedReader(pa.CompressedInputStream(file, "zstd"))
