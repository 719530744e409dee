"""A public function's docstring describes each parameter and the result, in NumPy's style."""

import ast
import re

import pytest

from configs import ROOT

PACKAGE = ROOT / "src" / "nessflow"


def undescribed(function):
    text, given = ast.get_docstring(function) or "", function.args
    section = re.search(r"(?ms)^Parameters\n-+\n(.*?)(?=^\w+\n---|\Z)", text)
    entries = re.findall(r"(?m)^\S[^:\n]*", section[1]) if section else []
    listed = set(re.findall(r"\w+", " ".join(entries)))
    arguments = [*given.args, *given.kwonlyargs, given.vararg, given.kwarg]
    wrong = sorted(listed ^ {argument.arg for argument in arguments if argument})
    has_result = ast.unparse(function.returns) not in ("None", "NoReturn")
    return wrong + ["the result"] * (has_result and not re.search(r"(Returns|Yields)\n---", text))


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: str(path.relative_to(PACKAGE))
)
def test_public_functions_describe_their_parameters_and_result(path):
    nodes = ast.parse(path.read_bytes()).body
    public = [n for n in nodes if isinstance(n, ast.FunctionDef) and not n.name.startswith("_")]
    assert {f.name: undescribed(f) for f in public if undescribed(f)} == {}
