"""A job's output: one zip file, written atomically, whose checksums expose damage on reading."""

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


class DamagedError(NessflowError):
    """A file is not as it was written."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` only if the block succeeds."""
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
    """Store arrays under names that end in .npy, plain data as .json, and bytes otherwise."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, value in members.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                if name.endswith(".npy"):
                    np.save(member, value, allow_pickle=False)
                else:
                    member.write(json.dumps(value).encode() if name.endswith(".json") else value)
        archive.comment = _seal(archive)


def names(path: Path) -> list[str]:
    with _opened(path) as archive:
        if not archive.comment:  # the first release wrote no seal; opening checks each name
            for member in archive.infolist():
                archive.open(member).close()
        return archive.namelist()


def read(path: Path, name: str) -> Any:
    """One member, as the kind of value that `write` took."""
    with _opened(path) as archive:
        return _decoded(name, archive.read(name))


def read_all(path: Path) -> dict[str, Any]:
    """All of one version, even if another process replaces the file meanwhile."""
    with _opened(path) as archive:
        return {name: _decoded(name, archive.read(name)) for name in archive.namelist()}


class Members(Mapping[str, Any]):
    """The members of an archive as a mapping. Each is read from the disk when it is asked for."""

    def __init__(self, path: Path) -> None:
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
    """Zip has no checksum of its list of members, and a channel that is lost would count as 0."""
    return b"%08x" % zlib.crc32(json.dumps(archive.namelist()).encode())


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            lost = any(member.comment for member in archive.infolist())  # it swallows later ones
            if lost or not archive.namelist() or archive.comment not in (b"", _seal(archive)):
                raise zipfile.BadZipFile("its list of members has changed")
            yield archive
    except Exception as error:  # zipfile answers damage with a dozen kinds
        is_damage = not isinstance(error, OSError) or error.errno in (None, errno.EINVAL)
        if isinstance(error, MemoryError) or not is_damage:
            raise
        raise DamagedError(
            f"The cache file {path} is damaged ({error}). Delete it and run again."
        ) from error
