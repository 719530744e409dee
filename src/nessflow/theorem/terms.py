"""K(t), the force term and the w term, each from correlations of its own.

With f0 = 𝒦u - Ωu, the fluctuating force f(t) enters any average through

    ⟨g, f(t)⟩ = ⟨g(0) f0(t)⟩ - ∫₀ᵗ K(t-s) ⟨g(0) u(s)⟩ ds.

g = u makes the left side 0, which fixes K. g = f0 gives the force term. For g = w, an integration
by parts removes the unknown density:  ⟨w(0) h(t)⟩ = -⟨dM(0) h(t)⟩ / dt  at t > 0.

For a basis u of several observables, Ω and K are matrices, and the theorem reads

    K(t) = [-⟨f(t) f0ᵀ⟩ + ⟨f(t) wᵀ⟩] G⁻¹,    with the Gram matrix G = ⟨u uᵀ⟩.

One observable is the case of 1 × 1 matrices.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import map_lazily
from nessflow.memory.power_series import matrix_multiply, matrix_reciprocal
from nessflow.theorem.channels import Channels

# "xy" is ⟨y(t) x(0)ᵀ⟩, with a for 𝒦u, b for 𝒦u half a sample later, and M for dM.
PAIRS = ("uu", "ua", "ub", "au", "aa", "Mu", "Ma", "MM")
REFINEMENT = 4  # quadrature points for each sample
DEGREE = 5
SPARE_LAGS = 4  # a spline is unsure of its slope at the end


@dataclass(frozen=True)
class Terms:
    """For a basis, the two axes of a matrix stand before the lags."""

    gram: Estimate
    omega: Estimate
    curves: Groups  # (groups, 3, lags + 1): K, the force term and the w term
    unresolved: Array  # (3, lags + 1): how they change with splines of a lower degree

    def entry(self, row: int, column: int) -> "Terms":
        curves = replace(self.curves, means=self.curves.means[:, :, row, column])
        at = row, column
        return Terms(self.gram[at], self.omega[at], curves, self.unresolved[:, row, column])

    @property
    def estimates(self) -> Estimate:
        """The curves, with errors that hold both the noise and what the sampling leaves open."""
        curves = self.curves.jackknife()
        envelope = maximum_filter1d(np.abs(self.unresolved), 3)  # it passes through zero by chance
        return Estimate(curves.value, np.hypot(curves.err, envelope))


def measure_terms(u: Channels, *, lags: int, step: float) -> Terms:
    """At the lags 0, h, 2h, ..., or as many of them as the series allow."""
    return measure_matrix_terms([u], lags=lags, step=step).entry(0, 0)


def measure_matrix_terms(basis: Sequence[Channels], *, lags: int, step: float) -> Terms:
    factors = (map_lazily(partial(_factors, step), *u.series) for u in basis)
    members = [dict(zip("uabM", series, strict=False)) for series in factors]
    pairs = {
        (early + late, i, j): (first[early], second[late])
        for early, late in map(tuple, PAIRS)
        for (i, second), (j, first) in product(enumerate(members), repeat=2)
        if early in first and late in second
    }
    groups = correlate([*pairs.values()], min(lags + SPARE_LAGS, basis[0].value.shape[1] - 2))

    def matrices(mean: Array) -> dict[str, Array]:
        c = {name: np.zeros((len(basis), len(basis), mean.shape[1])) for name, _, _ in pairs}
        for (name, i, j), curve in zip(pairs, mean, strict=True):
            c[name][i, j] = curve
        return c

    def gram_and_omega(mean: Array) -> Array:
        """In a steady state ⟨𝒦u uᵀ⟩ has the symmetric part -⟨dM dMᵀ⟩/2h, with far less noise."""
        c = {name: curves[..., 0] for name, curves in matrices(mean).items()}
        streaming = (c["ua"] - c["ua"].T - c.get("MM", 0) / step) / 2
        return np.array([c["uu"], streaming @ np.linalg.inv(c["uu"])])

    def terms(mean: Array, degree: int = DEGREE) -> Array:
        return _terms(matrices(mean), step, degree)[..., :-SPARE_LAGS]

    curves, static = groups.through(terms), groups.jackknife(gram_and_omega)
    return Terms(static[0], static[1], curves, terms(groups.mean, DEGREE - 2) - curves.mean)


def _factors(step: float, u: Array, drift: Array, *noise: Array) -> list[Array]:
    """u, 𝒦u, 𝒦u halfway to the next sample, and dM if there is any.

    The third is from Simpson's rule for  ∫ 𝒦u dt = Δu - dM. It halves the grid on which K is
    differentiated, which a collision of a few samples needs.
    """
    integral = np.diff(u) - sum(dM[:, 1:] for dM in noise)
    halfway = (6 * integral / step - drift[:, :-1] - drift[:, 1:]) / 4
    return [u[:, :-1], drift[:, :-1], halfway, *(dM[:, :-1] for dM in noise)]


def _interleaved(at_samples: Array, halfway: Array) -> Array:
    """One curve from two. Noise sets them a little apart, which would swamp the slope at lag 0."""
    both = np.stack([at_samples, halfway], axis=-1).reshape(*halfway.shape[:-1], -1)
    both[..., 1::2] += np.diff(both[..., :7], 6) / 32  # a smooth curve has no sixth difference
    return both


def _terms(c: Mapping[str, Array], step: float, degree: int) -> Array:
    """`c` holds the PAIRS, each of shape (rows, columns, lags)."""
    uu, ua, au, aa = c["uu"], c["ua"], c["au"], c["aa"]
    inverse = np.linalg.inv(uu[..., 0])
    omega, lags = ua[..., 0] @ inverse, step * np.arange(uu.shape[-1])
    fine = step / REFINEMENT
    nodes = fine * np.arange(1, REFINEMENT * (len(lags) - 1) + 1)
    middles, count = nodes - fine / 2, len(nodes)

    def spline(values: Array, spacing: float = step) -> BSpline:
        times = spacing * np.arange(values.shape[-1])
        return make_interp_spline(times, values, degree, axis=-1, check_finite=False)

    def streamed(curve: Array) -> Array:
        return np.tensordot(omega, curve, 1)

    C, D = spline(uu), spline(_interleaved(ua, c["ub"]), step / 2)
    # ⟨f0(t) uᵀ⟩ = ∫ K C by the midpoint rule gives K between the nodes, times their distance.
    reciprocal = matrix_reciprocal(C(middles), count)
    weights = matrix_multiply(D(nodes) - streamed(C(nodes)), reciprocal, count)

    def fluctuation(with_drift: Array, with_u: BSpline) -> Array:
        """⟨f(t) gᵀ⟩ G⁻¹ at the lags, from the correlations of g with 𝒦u and with u."""
        memory = np.insert(matrix_multiply(weights, with_u(middles), count), 0, 0, axis=-1)
        return inverse @ (with_drift - streamed(with_u(lags)) - memory[..., ::REFINEMENT])

    kernel = fluctuation(D(lags, nu=1), D)  # the derivative of that equation
    force = -fluctuation(aa - omega @ ua, spline(au - omega @ uu))  # @ acts on the columns
    if "MM" not in c:
        return np.array([kernel, force, np.zeros_like(kernel)])
    # dM is summed over an interval, so its correlations are steps of the integral of w's.
    integrals = (np.insert(-np.cumsum(c[xy], axis=-1), 0, 0, axis=-1) for xy in ("Mu", "Ma"))
    w_u, w_a = (spline(integral).derivative() for integral in integrals)
    return np.array([kernel, force, fluctuation(w_a(lags), w_u)])
