"""Turn what the user wrote into a `Config`, or into one message that names every fault."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, get_args

from pydantic import ValidationError

from nessflow.config.checks import faults
from nessflow.config.fields import Fault
from nessflow.config.model import Config
from nessflow.config.systems import KINDS
from nessflow.errors import NessflowError


class ConfigError(NessflowError):
    """A config that cannot be used. `faults` holds each key with what is wrong with it."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [f"  {key}: {text}" for key, text in self.faults]
        return "\n".join(
            ["The config cannot be used:", *lines, "config/README.md lists every key."]
        )


def laid_over(default: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge a user's config into the default one, replacing whole top-level keys.

    A config that lists `studies` or `series` runs only its own, so both of the default's lists are
    then dropped.
    """
    lists = {"studies", "series"} if {"studies", "series"} & {*given} else set()
    return {key: value for key, value in default.items() if key not in lists} | dict(given)


def load(raw: Mapping[str, Any], check: Callable[[Config], Iterable[Fault]] = faults) -> Config:
    """Validate a config and fill in its defaults. `check` finds what its types cannot.

    Raises
    ------
    ConfigError
        With every fault that was found.
    """
    try:
        config = Config.model_validate(raw)
        found = list(check(config))
    except ValidationError as error:
        found = list(_explained(error))
    if found:
        raise ConfigError(found)
    return config


def _explained(error: ValidationError) -> Iterator[Fault]:
    """Reword pydantic's errors in terms of the user's keys, with a hint for a misspelt one."""
    for entry in error.errors():
        kind, given = entry["type"], entry["input"]
        key, siblings = _locate(entry["loc"])
        if kind in ("extra_forbidden", "invalid_key"):
            names = {name.lower(): name for name in siblings}
            close = difflib.get_close_matches(str(entry["loc"][-1]).lower(), names, n=1)
            hint = f"Did you mean {names[close[0]]}? " if close else ""
            what = _of_another_kind(entry["loc"]) or f"Unknown key. {hint}"
            yield key, f"{what}The keys here are {', '.join(siblings)}."
        elif kind == "missing":
            yield key, "This is required. Add it."
        elif kind == "union_tag_not_found":
            yield f"{key}.kind", "This is required. Add it."
        elif kind == "union_tag_invalid":
            context = entry["ctx"]
            yield f"{key}.kind", f"{context['tag']!r} is none of {context['expected_tags']}."
        elif kind in ("model_type", "model_attributes_type"):
            yield key, f"Should be a mapping of keys to values, not {given!r:.60}."
        elif kind == "too_short" and not given:
            yield key, "The list is empty. Add an entry."
        elif kind in ("too_short", "too_long"):
            yield (
                key,
                f"Should{entry['msg'].partition(' should')[2]}.".replace(" after validation", ""),
            )
        else:
            text = entry["msg"].removeprefix("Value error, ").replace("Input should", "Should")
            yield key, f"{text.partition(', unable to')[0]}, not {given!r:.60}."


def _of_another_kind(location: Sequence[str | int]) -> str:
    """Explain an unknown key of `system` that another kind of system has; else return ""."""
    *_, section, kind, key = ("", "", *location)
    if section == "system" and any(key in other.model_fields for other in get_args(KINDS)):
        return f"It makes no sense for the kind {kind}. Remove it, or change system.kind. "
    return ""


@cache
def _schema() -> dict[str, Any]:
    return Config.model_json_schema()


def _locate(location: Sequence[str | int]) -> tuple[str, list[str]]:
    """Return an error's key as the user would write it, and the valid keys of its section."""
    schema = _schema()
    key, node, siblings = "", schema, []
    for part in location:
        leading = {"items"} if isinstance(part, int) else {"discriminator", "$ref"}
        node = next((n for n in node.get("anyOf", []) if leading & {*n}), node)
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        if "discriminator" in node:  # pydantic adds the `kind` to the path
            node = {"$ref": node["discriminator"]["mapping"][part]}
        elif isinstance(part, int) and "properties" not in node:
            key, node = f"{key}[{part}]", node.get("items", {})
        else:
            siblings = list(node.get("properties", {}))
            key, node = f"{key}.{part}", node.get("properties", {}).get(part, {})
    return key.lstrip("."), siblings
