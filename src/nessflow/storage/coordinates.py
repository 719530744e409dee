"""Store the GLE with a mean force that one job fits and another simulates."""

from dataclasses import asdict
from typing import Any

import numpy as np

from nessflow.coordinate.dynamics import Coordinate, MeanForceModel
from nessflow.coordinate.embedding import Mode
from nessflow.coordinate.splines import Domain
from nessflow.storage import archive

COORDINATE = "coordinate.json"


def coordinate_member(coordinate: Coordinate) -> dict[str, Any]:
    """Encode the model that `read_coordinate` reads."""
    stored = asdict(coordinate)
    for model in (stored["trained"], stored["whole"]):
        model["potential"] = model["potential"].tolist()
    return {COORDINATE: stored}


def read_coordinate(path: archive.AnyPath) -> Coordinate:
    """Read the GLE with a mean force that was fitted to a series."""
    stored = archive.read(path, COORDINATE)
    trained, whole = (
        MeanForceModel(
            Domain(**m["domain"]),
            np.array(m["potential"]),
            m["mass"],
            [Mode(*mode) for mode in m["modes"]],
        )
        for m in (stored["trained"], stored["whole"])
    )
    return Coordinate(trained, whole, [(start, end) for start, end in stored["passages"]])
