"""A docstring that lists parameters lists the right ones, and a package's names its modules."""

import ast
import re

import pytest

import nessflow
from configs import ROOT

PACKAGE = ROOT / "src" / "nessflow"
FORMATS = PACKAGE / "series" / "formats" / "__init__.py"  # its modules are found by themselves


def undescribed(function, is_api):
    text, given = ast.get_docstring(function) or "", function.args
    section = re.search(r"(?ms)^Parameters\n-+\n(.*?)(?=^\w+\n---|\Z)", text)
    if not (section or is_api):  # a line or two may say all
        return []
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
    found = {
        f.name: undescribed(f, path.parent.name == "api" and f.name in nessflow.__all__)
        for f in public
    }
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


@pytest.mark.parametrize(
    "path", sorted({*PACKAGE.glob("*/**/__init__.py")} - {FORMATS}), ids=lambda p: p.parent.name
)
def test_a_package_names_each_of_its_modules(path):
    words = set(re.findall(r"\w+", ast.get_docstring(ast.parse(path.read_bytes()))))
    assert {module.stem for module in path.parent.glob("[!_]*.py")} - words == set()
