"""Check the text of config files for faults that Snakemake would ignore, or crash on.

Snakemake reads `--configfile` before the Snakefile, so the default profile runs this file as a
script first. It imports nothing from nessflow, which the Snakefile has not yet put on the path.

Do not move or rename this file: the profiles that users have copied run it by its path.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import dropwhile, takewhile
from json import loads
from pathlib import Path

import yaml


def file_faults(paths: Iterable[str | Path]) -> Iterator[str]:
    """Find a wrong encoding, invalid YAML, repeated keys and accidental octal numbers.

    Parameters
    ----------
    paths
        The config files. Any that do not exist are skipped.

    Yields
    ------
    str
        A message with the file, the line and the fix.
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
        with suppress(ValueError):
            loads(text)
            text = text.replace("\t", " ")  # JSON allows tabs
        tree = yaml.compose(text, yaml.SafeLoader)
        yaml.safe_load(text)
        found = [*_misreadings(tree)]
    except UnicodeDecodeError as error:
        yield data[: error.start].count(b"\n"), "the file is not UTF-8. Save it as UTF-8."
    except yaml.YAMLError as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        yield line, f"this is not YAML ({problem}). Check brackets, and indent with spaces."
    except (ValueError, RecursionError) as error:
        yield 0, f"YAML cannot read a value in this file ({error}). Put it in quotes."
    else:
        yield from found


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
