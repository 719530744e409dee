"""Hashes of content: of plain data, and of the code that a script can reach."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
IGNORED = ("version.py", "__init__.py")  # the latter imports nothing until it is asked to
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def code_digest(script: Path, module: str = "") -> str:
    """Covers the script and the modules of the package that it imports, however indirectly.

    It imports `module` by name. Comments, docstrings, layout and file places do not count.
    """
    code, waiting = {}, [script, *_files(module)]
    while waiting:
        path = waiting.pop()
        name = "script" if path == script else path.relative_to(PACKAGE).as_posix()
        if name not in code and name not in IGNORED:
            code[name], imports = _parse(path.read_bytes())
            waiting += (file for dotted in imports for file in _files(dotted))
    return digest(code)


@lru_cache
def _parse(source: bytes) -> tuple[list[Any], list[str]]:
    """The syntax tree as plain data, and the dotted names that it imports."""
    tree, imports = ast.parse(source), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # ruff forbids relative imports
            imports += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            del node.body[0]
    return _plain(tree), imports


def _plain(node: Any) -> Any:
    """Unlike `ast.dump`, this leaves out empty fields, which differ between Python versions."""
    if isinstance(node, list):
        return [_plain(item) for item in node]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
    return [type(node).__name__, {name: _plain(value) for name, value in fields}]


def _files(name: str) -> Iterator[Path]:
    """The package's files that importing this name runs."""
    package, *parts = name.split(".")
    if package == PACKAGE.name:
        for depth in range(len(parts) + 1):
            stem = PACKAGE.joinpath(*parts[:depth])
            candidates = (stem / "__init__.py", stem.with_suffix(".py"))
            yield from (f for f in candidates if f.is_relative_to(PACKAGE) and f.is_file())
