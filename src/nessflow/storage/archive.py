"""Write and read the zip archive in which a job stores its output.

An archive is written atomically, so an interrupted job never leaves half of one under its final
name. Checksums reveal later damage when it is read.
"""

import errno
import io
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from nessflow.errors import NessflowError

PARTIAL = ".partial"
AnyPath = str | Path  # Snakemake gives a script its inputs as text


class DamagedError(NessflowError):
    """An archive is no longer as it was written."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write a file atomically, by way of a temporary file in the same folder.

    The file that is yielded replaces `path` if the `with` block succeeds, and is deleted otherwise.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())  # a network disk may say only now that it is full
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write(path: Path, members: Mapping[str, Any]) -> None:
    """Write an archive atomically.

    A member is an array if its name ends in .npy, plain data if it ends in .json, and else bytes.
    """
    with replacing(path) as partial:
        _write_into(partial, members)


def as_bytes(members: Mapping[str, Any]) -> bytes:
    """Give the content of the file that `write` would make."""
    _write_into(file := io.BytesIO(), members)
    return file.getvalue()


def _write_into(file: Path | io.BytesIO, members: Mapping[str, Any]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, value in members.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                if name.endswith(".npy"):
                    np.save(member, value, allow_pickle=False)
                else:
                    member.write(json.dumps(value).encode() if name.endswith(".json") else value)
        archive.comment = _seal(archive)


def names(path: AnyPath) -> list[str]:
    """List the members of an archive."""
    with _opened(path) as archive:
        if not archive.comment:  # the first release wrote no `_seal`; opening checks each name
            for member in archive.infolist():
                archive.open(member).close()
        return archive.namelist()


def read(path: AnyPath, name: str) -> Any:
    """Read one member of an archive: a read-only array, plain data or bytes, as in `write`.

    Raises
    ------
    DamagedError
        If the archive is damaged or lacks this member.
    """
    with _opened(path) as archive:
        return _decoded(name, archive.read(name))


def read_all(path: Path) -> dict[str, Any]:
    """Read all members from one version of an archive, even if it is replaced meanwhile."""
    with _opened(path) as archive:
        return {name: _decoded(name, archive.read(name)) for name in archive.namelist()}


class Members(Mapping[str, Any]):
    """The members of an archive as a mapping. Each is read from the disk when it is asked for."""

    def __init__(self, path: AnyPath) -> None:
        self.path = path

    @cached_property
    def _names(self) -> list[str]:
        return names(self.path)

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return read(self.path, name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _decoded(name: str, data: bytes) -> Any:
    if name.endswith(".npy"):
        # A view that cannot be written to: np.load would copy the data twice.
        np.lib.format.read_magic(header := io.BytesIO(data))
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(header)
        flat = np.frombuffer(data, dtype, offset=header.tell())
        return flat.reshape(shape, order="F" if is_fortran else "C")
    return json.loads(data) if name.endswith(".json") else data


def _seal(archive: zipfile.ZipFile) -> bytes:
    """Compute a checksum of the members' names, which is stored as the archive's comment.

    Zip has none of its own, and a channel that dropped out of the list would be taken for zero.
    """
    return b"%08x" % zlib.crc32(json.dumps(archive.namelist()).encode())


@contextmanager
def _opened(path: AnyPath) -> Iterator[zipfile.ZipFile]:
    """Open an archive, check its list of members, and report any damage as `DamagedError`."""
    try:
        with zipfile.ZipFile(path) as archive:
            # No member is written with a comment. One that damage creates hides later members.
            lost = any(member.comment for member in archive.infolist())
            if lost or not archive.namelist() or archive.comment not in (b"", _seal(archive)):
                raise zipfile.BadZipFile("its list of members has changed")
            yield archive
    except Exception as error:  # zipfile raises many kinds of exception for a damaged file
        is_damage = not isinstance(error, OSError) or error.errno in (None, errno.EINVAL)
        if isinstance(error, MemoryError) or not is_damage:
            raise
        raise DamagedError(
            f"The cache file {path} is damaged ({error}). Delete it and run again."
        ) from error
