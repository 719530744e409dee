"""Check the text of config files for faults that Snakemake would ignore, or crash on.

Snakemake reads `--configfile` before the Snakefile, so the default profile runs this file as a
script first. It imports nothing from nessflow, which the Snakefile has not yet put on the path.

Do not move or rename this file: the profiles that users have copied run it by its path.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, takewhile
from json import loads
from pathlib import Path

import yaml

DEEPEST = 30  # levels of lists and mappings; the deepest key of a config is at 9
# Aliases may repeat this many values, and this many times those that are written out.
REPEATS, REPEATS_PER_VALUE = 50_000, 20


def file_faults(paths: Iterable[str | Path]) -> Iterator[str]:
    """Find a wrong encoding, invalid or endless YAML, repeated keys and octal numbers.

    Each message has the file, the line and the cure. A file that does not exist is skipped.
    """
    for path in map(Path, paths):
        if path.is_file():
            yield from (f"{path}, line {line + 1}: {text}" for line, text in _faults(path))


def _faults(path: Path) -> Iterator[tuple[int, str]]:
    data = path.read_bytes()
    if b"\0" in data:
        yield 0, "the file is UTF-16 or not text. Save it as UTF-8."
        return
    try:
        text = data.decode("utf-8-sig")
        with suppress(ValueError, RecursionError):
            loads(text)
            text = text.replace("\t", " ")  # JSON allows tabs
        if excess := _excess(text):
            yield excess
            return
        tree = yaml.compose(text, yaml.SafeLoader)
        yaml.safe_load(text)
        found = [*_misreadings(tree)]
    except UnicodeDecodeError as error:
        yield data[: error.start].count(b"\n"), "the file is not UTF-8. Save it as UTF-8."
    except yaml.YAMLError as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        yield line, f"this is not YAML ({problem}). Check brackets, and indent with spaces."
    except (ValueError, ArithmeticError, AttributeError, LookupError, TypeError) as error:
        yield 0, f"YAML cannot read a value in this file ({error}). Put it in quotes."
    else:
        yield from found


@dataclass
class _Extent:
    """The size of a YAML value once its aliases are expanded."""

    anchor: str | None
    values: int = 1
    levels: int = 0


def _excess(text: str) -> tuple[int, str] | None:
    """Find the first line at which a document gets too deep or too large, without building it."""
    unclosed, anchored, written, repeated = [_Extent(None)], dict[str | None, _Extent](), 0, 0
    for event in yaml.parse(text, yaml.SafeLoader):
        line, ended = event.start_mark.line, None
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append(_Extent(event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            ended = unclosed.pop()
            anchored[ended.anchor] = ended
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = ended = _Extent(event.anchor, 1 + len(event.value) // 100)
            written += ended.values
        elif isinstance(event, yaml.AliasEvent):
            if any(each.anchor == event.anchor for each in unclosed):
                cause = f"the alias *{event.anchor} refers to itself"
                return line, f"{cause}: it is inside the value that it names. Remove it."
            ended = anchored.get(event.anchor, _Extent(None))
            if (repeated := repeated + ended.values) > REPEATS + REPEATS_PER_VALUE * written:
                cause = f"the aliases up to here expand to {repeated:,} values, which is too many"
                return line, f"{cause}. Do not repeat aliases within aliases."
        if ended:
            unclosed[-1].values += ended.values
            unclosed[-1].levels = max(unclosed[-1].levels, ended.levels + 1)
        if len(unclosed) + unclosed[-1].levels > DEEPEST:
            cause = f"lists or mappings are nested too deeply, at over {DEEPEST} levels"
            return line, f"{cause}. Check the brackets and the indentation."
    return None


def _misreadings(node: yaml.Node | None) -> Iterator[tuple[int, str]]:
    """Find what YAML would silently misread: a repeated key, or a number with a leading zero."""
    if isinstance(node, yaml.MappingNode):
        seen: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if (first := seen.setdefault(str(key.value), key)) is not key:
                earlier = f"is already set in line {first.start_mark.line + 1}"
                yield key.start_mark.line, f"the key {key.value} {earlier}. Keep one of the two."
            yield from _misreadings(value)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _misreadings(item)
    elif node and node.tag.endswith(":int") and re.fullmatch("0+[1-7][0-7]+", node.value):
        read = f"YAML reads {node.value} as the octal number {int(node.value, 8)}"
        yield node.start_mark.line, f"{read}. Drop the leading zero, or put it in quotes."


if __name__ == "__main__":
    flag, *rest = [*dropwhile(lambda word: not word.startswith("--configf"), sys.argv)] or [""]
    given = [*takewhile(lambda word: not word.startswith("-"), rest), flag.partition("=")[2]]
    if found := list(file_faults(["config/config.yaml", *given])):
        sys.exit("\n".join(found))
