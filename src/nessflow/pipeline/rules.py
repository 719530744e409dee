"""The inputs of each stage, read from the rule files, which are the only place that declares them.

A rule names them like this:

    rule fit_kernel:
        input:
            shards=result_of("simulate", "read_series"),

The plan needs them to compute keys, also where Snakemake is not running, as in `nessflow cache`.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from nessflow.errors import NessflowError

RULE = re.compile(r"^rule (\w+):.*\n((?:(?:[ #].*)?\n)+)", re.MULTILINE)
INPUT = re.compile(r"^( +)input:(.*\n(?:(?:\1 .*| *#.*)?\n)*)", re.MULTILINE)


@dataclass(frozen=True)
class Input:
    """The arguments of `result_of`.

    Attributes
    ----------
    stages
        The stages whose results are meant. Those that the config does not ask for are skipped.
    run
        Another run that belongs to the case, such as `halved`. By default, the case's own.
    optional
        Whether all of the stages may be missing.
    """

    stages: tuple[str, ...]
    run: str = ""
    optional: bool = False


def read_inputs(folder: Path) -> dict[str, dict[str, Input]]:
    """Read what each rule takes as input.

    Parameters
    ----------
    folder
        That of the rule files.

    Returns
    -------
    dict
        For each rule, its inputs that are declared with `result_of`, by name.
    """
    rules = {}
    for path in sorted(folder.glob("*.smk")):
        for name, body in RULE.findall(path.read_text(encoding="utf-8") + "\n"):
            try:
                rules[name] = _parse(block[2]) if (block := INPUT.search(body)) else {}
            except (SyntaxError, TypeError, ValueError) as error:
                raise NessflowError(
                    f"{path}: write each input of the rule {name} as name=result_of(...), with "
                    "literal arguments."
                ) from error
    for name, inputs in rules.items():
        if unknown := {stage for each in inputs.values() for stage in each.stages} - {*rules}:
            raise NessflowError(
                f"The rule {name} takes the result of {min(unknown)}, which is no rule. Correct it."
            )
    return rules


def _parse(block: str) -> dict[str, Input]:
    inputs = {}
    for node in ast.walk(ast.parse(f"f({block})")):
        match node:
            case ast.keyword(str(name), ast.Call(ast.Name("result_of"), stages, keywords)):
                options = {str(option.arg): ast.literal_eval(option.value) for option in keywords}
                inputs[name] = Input(tuple(map(ast.literal_eval, stages)), **options)
    return inputs
