"""The shape of the package, as docs/development.md describes it."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from typing import get_args

from configs import ROOT
from nessflow.config.systems import KINDS, Particles, Row
from nessflow.storage.parameters import SYSTEMS

PACKAGE = ROOT / "src" / "nessflow"
# Each may import from its own layer and from the later ones.
LAYERS = (
    "__init__ __main__ cli api commands",
    "report figures",
    "pipeline",
    "stages",
    "config storage series",
    "simulation estimators memory coordinate theorem surrogates exact steering",
    "arrays errors labels notes version",
)
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imports(tree):
    """Also those within functions. Modules of the package come without its name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.removeprefix("nessflow.") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{a.name}".removeprefix("nessflow.") for a in node.names)


def top(module):
    return module.partition(".")[0]


def test_everything_at_the_root_belongs_to_a_layer():
    assert {*map(top, TREES)} == {*RANK}


def test_imports_point_down_and_never_in_a_circle():
    edges = {(top(module), top(name)) for module, tree in TREES.items() for name in imports(tree)}
    edges = {(user, used) for user, used in edges if used in RANK and used != user}
    assert ("stages", "memory") in edges
    assert {(user, used) for user, used in edges if RANK[used] < RANK[user]} == set()
    TopologicalSorter({a: {b for user, b in edges if user == a} for a in RANK}).prepare()


def test_the_science_knows_no_files_and_only_the_patches_know_snakemake():
    for module, tree in TREES.items():
        allowed = {
            "pipeline.patches": "snakemake",
            "pipeline.worker": "runpy",
            "pipeline.in_process": "runpy",
        }
        banned = {"snakemake", "runpy"} - {allowed.get(module)}
        banned |= {"pathlib", "pydantic", "pandas"} if RANK[top(module)] >= RANK["exact"] else set()
        assert not banned & {*map(top, imports(tree))}, module


def test_no_stage_figure_report_or_plan_asks_which_kind_of_system_it_has():
    kinds = {kind.__name__ for kind in (*SYSTEMS.values(), *get_args(KINDS), Row, Particles)}
    for module, tree in TREES.items():
        if top(module) in ("stages", "figures", "report", "pipeline"):
            assert not kinds & {name.rpartition(".")[2] for name in imports(tree)}, module
            assert not re.search(r"attr\([\w.]*system|system\.kind", ast.unparse(tree)), module


def test_no_two_classes_share_a_name():
    names = Counter(n.name for t in TREES.values() for n in t.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_importing_the_pipeline_leaves_the_interpreter_as_it_was():
    code = """
import atexit, gc, os, sys, numba, numpy, pydantic, yaml
def state(): return gc.get_threshold(), atexit._ncallbacks(), dict(os.environ), [*sys.path]
before = state()
import nessflow.cli, nessflow.pipeline.simulate
assert state() == before
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "src", check=True)
