"""The caches that earlier releases wrote, in `tests/released/`."""

import copy
import shutil
import tarfile

import yaml

from configs import ROOT
from nessflow.config.load import load
from nessflow.pipeline.plan import Plan

FOLDER = ROOT / "tests" / "released"


class ReleasedCache:
    """A copy of what this commit wrote, without some of its folders."""

    def __init__(self, cache, commit="092dac6", without=()):
        self.cache, source = cache, FOLDER / commit
        self.config = yaml.safe_load((source / "config.yaml").read_text())
        if (source / "simulate").is_dir():
            shutil.copytree(source / "simulate", cache / "simulate", dirs_exist_ok=True)
        else:
            with tarfile.open(source / "cache.tar.xz") as packed:
                for member in packed:
                    if member.isfile() and not member.name.startswith(tuple(without)):
                        (cache / member.name).parent.mkdir(parents=True, exist_ok=True)
                        (cache / member.name).write_bytes(packed.extractfile(member).read())

    def raw(self, only=None, system=None, **run):
        """Its config, or one study of it, with other keys in `system` and `run`."""
        studies = [copy.deepcopy(s) for s in self.config["studies"] if only in (None, s["name"])]
        for study in studies:
            study["run"] |= run
            study["system"] |= system or {}
        return {"studies": studies, "cache_dir": str(self.cache)}

    def plan(self, only=None, system=None, **run):
        return Plan(load(self.raw(only, system, **run)))


def to_simulate(plan):
    return [job for job in plan.missing([plan.page]) if job.stage == "simulate"]
