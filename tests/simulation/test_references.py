"""Today's code makes the reference trajectories. `make bless` runs these tests first."""

import numpy as np
import pytest

import references
from nessflow.simulation.runner import Simulation
from nessflow.storage.shards import Header, read_arrays, read_layout
from oracles import assert_same_trajectories

pytestmark = pytest.mark.simulation

STORED, TABLES, POTENTIALS = (
    references.stored(),
    references.stored_tables(),
    references.potentials(),
)


@pytest.mark.parametrize("name", STORED)
def test_the_trajectory_is_the_reference(name):
    header = Header.read(STORED[name])
    recording = Simulation(header.spec, header.replicas).recording()
    expected = read_arrays(STORED[name])  # today's code may record more
    assert recording.layout.limited_to(expected) == read_layout(STORED[name])
    assert_same_trajectories(recording.channels, expected)


def test_no_default_has_changed():
    """A stored run is known by what differs from the defaults, so these have to stay."""
    for name, spec in references.needed().items():
        if name in STORED:
            header = Header.read(STORED[name])
            assert Header.of(spec, header.replicas) == Header.of(header.spec, header.replicas)


@pytest.mark.parametrize("name", [name for name in POTENTIALS if name in TABLES])
def test_the_potential_has_its_tabulated_values(name):
    table = references.tabulate(POTENTIALS[name], TABLES[name]["parameters"])
    for method in TABLES[name].keys() - {"parameters"}:
        np.testing.assert_allclose(table[method], TABLES[name][method], rtol=1e-9, err_msg=method)
