"""Digests of content: of plain data, and of code.

The digest of code is that of its syntax tree without the docstrings. So comments, docstrings,
layout and the place of the checkout do not count.
"""

import ast
import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from nessflow.pipeline import paths

IGNORED = ("version.py", "__init__.py")  # the latter imports nothing until it is asked to
# Modules that import every module of a folder, which no import statement shows.
DISCOVERED = {"series/registry.py": "series/formats"}
# Parsing the package would take a second in every job, so each file's digest is kept by its bytes.
MEMOS = Path(".snakemake", "nessflow-digests")
_OWN_SOURCE = Path(__file__).read_bytes()
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


def digest(value: Any) -> str:
    """Hash any data that JSON can hold. The order of a dictionary's keys does not count."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def script_digest(script: Path) -> str:
    """Hash a script with all modules of the package that it imports, however indirectly."""
    code, imports = _parse(script.read_bytes())
    return digest([code, _reachable(imports, ())])


def modules_digest(modules: Iterable[str], *, without: Collection[str] = ()) -> str:
    """Hash modules of the package with all that they import from it.

    `without` names files that do not count, by their path in the package.
    """
    return digest(_reachable(modules, without))


def definition_digest(module: str, name: str, *, without: Collection[str] = ()) -> str:
    """Hash one class or function, with only those parts of its module that it can use.

    So the digest stays the same when other definitions are added to the module.
    """
    *_, file = _files(module)
    code, imports = _parse_definition(file.read_bytes(), name)
    return digest([code, _reachable(imports, without)])


def _reachable(modules: Iterable[str], without: Collection[str]) -> dict[str, Any]:
    """The syntax tree of each file of the package that importing these names runs."""
    code, seen, waiting = {}, set(), [file for dotted in modules for file in _files(dotted)]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            if (name := path.relative_to(paths.PACKAGE).as_posix()) not in (*IGNORED, *without):
                code[name], imports = _parse(path.read_bytes())
                waiting += (file for dotted in imports for file in _files(dotted))
                if name in DISCOVERED:
                    waiting += (paths.PACKAGE / DISCOVERED[name]).glob("*.py")
    return code


@lru_cache(maxsize=512)
def _parse(source: bytes) -> tuple[str, list[str]]:
    """The digest of a file's syntax tree, and the dotted names that it imports."""
    memo = MEMOS / hashlib.sha256(_OWN_SOURCE + source).hexdigest()
    with suppress(OSError, ValueError):  # there is none yet, or another job is writing it
        code, imports = json.loads(memo.read_bytes())
        return code, imports
    tree = _without_docstrings(source)
    parsed = digest(_plain(tree)), _imports(tree)
    with suppress(OSError):  # outside a project that Snakemake has run in
        MEMOS.mkdir(exist_ok=True)
        memo.write_text(json.dumps(parsed))
    return parsed


@lru_cache
def _parse_definition(source: bytes, name: str) -> tuple[str, list[str]]:
    """The same as `_parse`, for the statements that a definition depends on."""
    statements = [part for node in _without_docstrings(source).body for part in _split(node)]
    used, kept = {name}, set[ast.stmt]()
    while new := [s for s in statements if s not in kept and (not _binds(s) or _binds(s) & used)]:
        kept.update(new)
        used |= {node.id for s in new for node in ast.walk(s) if isinstance(node, ast.Name)}
    tree = ast.Module([s for s in statements if s in kept], [])
    return digest(_plain(tree)), _imports(tree)


def _split(statement: ast.stmt) -> list[ast.stmt]:
    """An import of several names as one import for each."""
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], 0) for alias in statement.names]
    return [statement]


def _binds(statement: ast.stmt) -> set[str]:
    """The names that a plain definition binds. Any other statement could change anything."""
    match statement:
        case ast.ClassDef(name=name) | ast.FunctionDef(name=name):
            return {name}
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return {name}
        case ast.Import(names=aliases) | ast.ImportFrom(names=aliases) if aliases[0].name != "*":
            return {alias.asname or alias.name.partition(".")[0] for alias in aliases}
    return set()


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but many times quicker, since it does not enter expressions."""
    yield node
    for block in ("body", "handlers", "orelse", "finalbody", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)


def _without_docstrings(source: bytes) -> ast.Module:
    tree = ast.parse(source)
    for node in _statements(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
    return tree


def _imports(tree: ast.AST) -> list[str]:
    imports = []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # ruff forbids relative imports
            imports += [f"{node.module}.{alias.name}" for alias in node.names]
    return imports


def _plain(node: Any) -> Any:
    """Unlike `ast.dump`, this leaves out empty fields, which differ between Python versions."""
    if not isinstance(node, ast.AST):
        return [*map(_plain, node)] if isinstance(node, list) else repr(node)
    fields = {}
    for name in node._fields:
        if (value := getattr(node, name, None)) is not None and value != []:
            fields[name] = _plain(value)
    return [type(node).__name__, fields]


def _files(name: str) -> tuple[Path, ...]:
    """The package's files that importing this name runs."""
    package, *parts = name.split(".")
    return _files_within(paths.PACKAGE, *parts) if package == paths.PACKAGE.name else ()


@lru_cache(maxsize=4096)
def _files_within(package: Path, *parts: str) -> tuple[Path, ...]:
    stem = package.joinpath(*parts)
    candidates = [stem / "__init__.py", *([stem.with_suffix(".py")] if parts else [])]
    parents = _files_within(package, *parts[:-1]) if parts else ()
    return (*parents, *filter(Path.is_file, candidates))
