"""A harmonic lattice or graph as a linear system, with the observables that a run records.

`HarmonicNetwork` turns the simulator's `Network` into a `LinearSystem`, and expresses the flux and
the recorded momenta as the vectors and matrices that the latter takes.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csgraph

from nessflow.arrays import Array
from nessflow.exact.linear import LinearSystem
from nessflow.simulation.network.topology import Network


class HarmonicNetwork:
    """Masses joined by springs, with Langevin baths at some sites.

    The state of its `system` is x = (y, p), where y holds the displacements and p the momenta.
    Without walls or pinning the whole network diffuses, so the displacements have no steady state.
    Then y holds the stretches of the bonds of a spanning tree instead.

    Parameters
    ----------
    network
        The sites, bonds and baths.
    T_L, T_R
        The bath temperatures at the two ends.
    stiffness
        The spring constant of all bonds, or of each.
    pinning
        The constant of a spring that ties each site to its rest position: one, or one for each.
    """

    def __init__(
        self,
        network: Network,
        T_L: float,
        T_R: float,
        *,
        stiffness: float | Array,
        pinning: float | Array,
    ) -> None:
        self.network, self.T_L, self.T_R = network, T_L, T_R
        n, bonds = network.wall, network.bond_matrix()
        stiffness, pinning = np.reshape(stiffness, (-1, 1)), np.reshape(pinning, (-1, 1))
        is_held = network.has_walls or pinning.any()
        to_y, from_y = (np.eye(n), np.eye(n)) if is_held else _tree(network)
        momenta = np.eye(len(to_y) + n)[-n:]
        velocities = momenta / network.masses[:, None]
        displacements = np.pad(from_y, ((0, 0), (0, n)))
        tensions = stiffness * bonds @ displacements
        friction, heating = np.zeros((2, n))
        friction[network.baths] = network.frictions
        heating[network.baths] = 2 * network.frictions * network.temperatures(T_L, T_R)
        forces = -bonds.T @ tensions - pinning * displacements - friction[:, None] * velocities

        def vector(matrix: Array) -> Array:
            return np.kron(matrix, np.eye(network.components))

        drift, diffusion = np.vstack([to_y @ velocities, forces]), np.diag(heating @ momenta)
        self.system = LinearSystem(vector(drift), vector(diffusion))
        self._to_y, self._displacements, self._constants = to_y, displacements, dict[str, float]()
        carriers = np.pad(velocities, ((0, 1), (0, 0)))[network.carriers]  # a wall is at rest
        self._momenta, self._carriers, self._tensions = map(vector, (momenta, carriers, tensions))

    @cached_property
    def observables(self) -> dict[str, Array]:
        """The matrix of J_av and the vector of each recorded momentum, by name."""
        count = self.network.components
        flux = np.repeat(self.network.weights, count) * self._carriers.T @ self._tensions
        momenta = {u: self._momenta[count * site] for u, site in self.network.tagged.items()}
        return {"J_av": (flux + flux.T) / 2} | momenta

    def add_observable(self, name: str, u: Callable[[Array, Array], Array], degree: int) -> None:
        """Add u(q, p), a constant plus a form of degree 1 or 2, of sites with one component.

        It takes arrays of shape (states, sites). The form follows from its values at the unit
        vectors of x, and at the sums of any two.
        """
        q, p = self._displacements.T, self._momenta.T
        self._constants[name] = constant = float(u(0 * q[:1], 0 * p[:1])[0])
        self.observables[name] = single = u(q, p) - constant
        if degree == 2:
            pairs = np.array([u(q + a, p + b) for a, b in zip(q, p, strict=True)]) - constant
            self.observables[name] = (pairs - single - single[:, None]) / 2

    def form(self, term: str) -> Array:
        """Return the vector or matrix of an observable, or of a squared momentum like p_L^2."""
        name, _, squared = (term, "", "") if term in self.observables else term.partition("^")
        u = self.observables[name]
        return np.outer(u, u) if squared else u

    def mean(self, name: str) -> float:
        """Compute the steady-state mean of an observable, named as for `form`."""
        return self.system.mean(self.form(name)) + self._constants.get(name, 0.0)

    @property
    def covariance(self) -> Array:
        """⟨x xᵀ⟩ in the steady state."""
        return self.system.covariance

    @property
    def cumulant_rates(self) -> Array:
        """How fast the first three cumulants of the heat ∫ J_av dt grow, of shape (3,)."""
        return self.system.cumulant_rates(self.observables["J_av"])

    @property
    def temperatures(self) -> Array:
        """The kinetic temperature at each place of the profile, averaged over its sites."""
        network, squares = self.network, self._dot_products(self._momenta, self._momenta)
        degrees = network.components * network.by_place(np.ones(network.wall))
        return network.by_place(squares / network.masses) / degrees

    @property
    def local_flux(self) -> Array:
        """The mean heat flux from right to left at each place of the profile."""
        return self.network.local_flux(self._dot_products(self._carriers, self._tensions))

    def _dot_products(self, a: Array, b: Array) -> Array:
        """Compute ⟨(a x) · (b x)⟩ for each site or bond, summed over the components."""
        products = np.sum(a @ self.covariance * b, axis=1)
        return products.reshape(-1, self.network.components).sum(axis=1)


def _tree(network: Network) -> tuple[Array, Array]:
    """Build the matrix from displacements to a spanning tree's stretches, and the one back.

    The way back holds site 0 at rest.
    """
    sites = np.eye(network.wall)
    graph = coo_array((np.ones(len(network.bonds)), network.bonds.T), sites.shape)
    _, parents = csgraph.breadth_first_order(graph.tocsr(), 0, directed=False)
    stretches = sites[1:] - sites[parents[1:]]
    return stretches, np.rint(np.linalg.inv(np.vstack([sites[0], stretches])))[:, 1:]
