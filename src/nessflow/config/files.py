"""A fault that is lost once YAML is parsed: of two equal keys, the last silently wins."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import yaml

from nessflow.errors import NessflowError


def refuse_repeated_keys(paths: Iterable[str | Path]) -> None:
    for path in map(Path, paths):
        if path.is_file():
            for first, second in _repeats(yaml.compose(path.read_bytes(), yaml.SafeLoader)):
                raise NessflowError(
                    f"{path}, line {second.start_mark.line + 1}: the key {second.value} is already "
                    f"set in line {first.start_mark.line + 1}. Keep one of the two."
                )


def _repeats(node: yaml.Node | None) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    if isinstance(node, yaml.MappingNode):
        seen: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if (first := seen.setdefault(str(key.value), key)) is not key:
                yield first, key
            yield from _repeats(value)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _repeats(item)
