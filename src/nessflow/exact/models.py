"""The exactly solvable model of each kind of system whose forces are linear."""

from nessflow.exact.chain import harmonic_chain
from nessflow.exact.network import HarmonicNetwork
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.systems import NetworkSystem
from nessflow.simulation.network.topology import build_network


def harmonic_model(
    system: NetworkSystem, T_L: float, T_R: float, replica: int = 0
) -> HarmonicNetwork:
    """Build the model of a chain, a lattice or a graph between baths at T_L and T_R.

    The curvatures of its potentials give the spring constants. Random masses are the replica's.
    """
    if isinstance(system, ChainSystem):
        return harmonic_chain(system, T_L, T_R, replica)
    pinning = system.onsite.curvature(0, 0) if system.onsite else 0.0
    springs = {"stiffness": system.potential.curvature(0, system.spacing), "pinning": pinning}
    return HarmonicNetwork(build_network(system), T_L, T_R, **springs)
