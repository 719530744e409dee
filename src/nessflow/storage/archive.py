"""A job's output: one zip file, written atomically, whose checksums expose damage on reading."""

import io
import json
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from nessflow.errors import NessflowError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        yield partial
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


def names(path: Path) -> list[str]:
    with _opened(path) as archive:
        return archive.namelist()


def read(path: Path, name: str) -> Any:
    """One member, as the kind of value that `write` took."""
    with _opened(path) as archive:
        data = archive.read(name)
    if name.endswith(".npy"):
        return np.load(io.BytesIO(data), allow_pickle=False)
    return json.loads(data) if name.endswith(".json") else data


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except zipfile.BadZipFile as error:
        raise NessflowError(
            f"The cache file {path} is damaged ({error}). Delete it and run again."
        ) from error
