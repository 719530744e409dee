"""`make bless`: record that today's code makes the same trajectories as the code before it."""

import json
import sys
from itertools import takewhile

import pytest
import yaml

import references
from configs import ROOT
from nessflow.pipeline.identity import BlessedCode, current_code, part_names, record_path
from nessflow.simulation.recording import Recording
from nessflow.simulation.runner import Simulation
from nessflow.storage.shards import Header, read_arrays, write_shard

GATE = ["tests/simulation/test_references.py", "tests/pipeline/test_released_checkpoints.py"]


def digests():
    """Today's digest of each part of the code."""
    return {
        part_names(spec)[role]: digest
        for spec in references.needed().values()
        for role, digest in current_code(spec).items()
    }


def unblessed(blessed):
    """Those of the digests that are not listed under their part's newest version."""
    newest = {part: versions[max(versions)] for part, versions in blessed.digests.items()}
    return {
        part: digest for part, digest in digests().items() if digest not in newest.get(part, [])
    }


def add_channels(path):
    """What the reference holds stays as it is."""
    header, stored = Header.read(path), read_arrays(path)
    today = Simulation(header.spec, header.replicas).recording()
    if new := today.channels.keys() - stored.keys():
        write_shard(path, Recording(today.layout, {**today.channels, **stored}), header)
        print(f"Added {', '.join(sorted(new))} to the reference trajectory {path.stem}.")


def add_references():
    known, tables = references.stored(), references.stored_tables()
    for name, spec in references.needed().items():
        if name not in known:
            header = Header.of(spec, references.REPLICAS, current_code(spec))
            recording = Simulation(spec, header.replicas).recording()
            write_shard(references.FOLDER / f"{name}.npz", recording, header)
            print(f"Added the reference trajectory {name}.")
        else:
            add_channels(known[name])
    for name, kind in references.potentials().items():
        old = tables.get(name, {})
        tables[name] = references.tabulate(kind, old.get("parameters")) | old
    rows = (f"{json.dumps(name)}: {json.dumps(table)}" for name, table in tables.items())
    references.TABLES.write_text("{\n" + ",\n".join(rows) + "\n}\n")


def add_digests():
    blessed = BlessedCode()
    for part, digest in (new := unblessed(blessed)).items():
        versions = blessed.digests.setdefault(part, {1: []})
        versions[max(versions)].append(digest)
    lines = record_path().read_text(encoding="utf-8").splitlines(keepends=True)
    comment = "".join(takewhile(lambda line: line.startswith("#"), lines))
    record_path().write_text(comment + yaml.safe_dump(blessed.digests), encoding="utf-8")
    print(f"Blessed {', '.join(new)}." if new else "All of the code was blessed already.")


def main():
    before = digests()
    # In this process, so that new references use the code that the tests have compiled.
    if pytest.main(["--quiet", "--tb=line", *(str(ROOT / file) for file in GATE)]):
        sys.exit(
            "Nothing was blessed: this code does not make the reference trajectories, or cannot go "
            "on from a released checkpoint. It still runs, and gets simulations of its own."
        )
    add_references()
    if digests() != before:
        sys.exit("Nothing was blessed: the code changed meanwhile. Run `make bless` again.")
    add_digests()


if __name__ == "__main__":
    main()
