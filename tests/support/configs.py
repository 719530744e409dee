"""A small valid config, and a way to change one key of it."""

import copy
from pathlib import Path

ROOT = Path(__file__).parents[2]
DELETE = object()

SMALL = {
    "studies": [
        {
            "name": "small",
            "system": {"sites": 8, "potential": {"kind": "harmonic"}, "boundary": "fixed"},
            "run": {"replicas": 16, "dt": 0.02, "duration": 2000, "sample_every": 0.1},
            "analysis": {"fit_lag": 4, "max_lag": 10},
            "cases": [{"T_L": 1, "T_R": 5}],
        }
    ]
}


def changed(changes, base=SMALL):
    """Keys are dotted paths within the first study, or start with / at the top."""
    config = copy.deepcopy(base)
    for path, value in changes.items():
        section = config if path.startswith("/") else config["studies"][0]
        *parents, key = path.lstrip("/").split(".")
        for parent in parents:
            section = section[parent]
        if value is DELETE:
            del section[key]
        else:
            section[key] = copy.deepcopy(value)
    return config
