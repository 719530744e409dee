"""Trajectories that an earlier release left in the cache, and that this one goes on using.

A change of the simulator changes every key, but a run of weeks should outlast an upgrade.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

from nessflow.pipeline.graph import Graph
from nessflow.pipeline.job import Job, job_key

# The code digest of the chain's simulator, and those of released ones that sample the same process.
# An edited simulator is not listed, and so inherits nothing. Drop a release that is found wrong.
PREDECESSORS = {"4b08949672fbc7a100608cd2": ["7952667f99fe476c8f350a35"]}
RELEASED_SHARD_SIZES = (512, 256, 128, 64, 32, 16, 8)


def inherited(
    graph: Graph, simulator: str, parameters: Mapping[str, Any], replicas: int, size: int | None
) -> list[Job]:
    """The stored shards of the first replicas, as far as they go without a gap."""
    known = {name: value for name, value in parameters.items() if name != "alone"}
    codes = PREDECESSORS.get(graph.code("simulate", simulator), [])
    shards, first = [], 0
    while first < replicas:
        for code, count in product(codes, [size] if size else RELEASED_SHARD_SIZES):
            given = known | {"replicas": [first, stop := min(first + count, replicas)]}
            if graph.output("simulate", key := job_key("simulate", given, code, {})).exists():
                shards.append(graph.add_shard(simulator, "an earlier release's shard", given, key))
                first = stop
                break
        else:
            break
    return shards
