"""The three curves of the second FDT: K(t), the force term and the w term.

Each is measured from correlations of its own, never as the difference of the other two, so the
theorem can fail the test. With f0 = 𝒦u - Ωu, the fluctuating force f(t) obeys, for any g,

    ⟨g, f(t)⟩ = ⟨g(0) f0(t)⟩ - ∫₀ᵗ K(t-s) ⟨g(0) u(s)⟩ ds.

For g = u the left side is 0, which determines K. g = f0 gives the force term, and g = w the w term.
w contains the unknown steady-state density, but an integration by parts removes it:

    ⟨w(0) h(t)⟩ = -⟨dM(0) h(t)⟩ / dt,    for any h and t > 0.

For a basis u of several observables, Ω and K are matrices, and the theorem is the paper's Eq. (33):

    K(t) = [-⟨f(t) f0ᵀ⟩ + ⟨f(t) wᵀ⟩] G⁻¹,    with the Gram matrix G = ⟨u uᵀ⟩.

One observable is treated as the case of 1 × 1 matrices.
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

# The correlations that are measured. "xy" stands for ⟨y(t) x(0)ᵀ⟩, where the letter a is 𝒦u,
# b is 𝒦u half a sampling interval later, and M is dM.
PAIRS = ("uu", "ua", "ub", "au", "aa", "Mu", "Ma", "MM")
REFINEMENT = 4  # quadrature points in each sampling interval
DEGREE = 5  # of the splines that interpolate the correlations
AMPLE_PIECE = 200  # times the largest lag; pieces of a replica that are this long are independent
SPARE_LAGS = 4  # measured and then dropped, since a spline's slope is inaccurate near its end


@dataclass(frozen=True)
class Terms:
    """The measured terms of the second FDT.

    The shapes below are for one observable. For a basis of n observables, G and Ω have the shape
    (n, n), and the curves have two more axes (n, n) just before the lags.

    Attributes
    ----------
    gram
        G = ⟨u uᵀ⟩, which for one observable is its variance.
    omega
        Ω.
    curves
        K, the force term and the w term, of shape (groups, 3, lags + 1).
    unresolved
        The change in these curves with splines of a lower degree, of shape (3, lags + 1). It
        estimates the error due to the finite sampling interval.
    """

    gram: Estimate
    omega: Estimate
    curves: Groups
    unresolved: Array

    def entry(self, row: int, column: int) -> "Terms":
        """Select one matrix element from the terms of a basis."""
        curves = replace(self.curves, means=self.curves.means[:, :, row, column])
        at = row, column
        return Terms(self.gram[at], self.omega[at], curves, self.unresolved[:, row, column])

    @property
    def estimates(self) -> Estimate:
        """The three curves, with errors that cover both noise and interpolation."""
        curves = self.curves.jackknife()
        # `unresolved` can cross zero by chance, so take its largest size over neighbouring lags.
        envelope = maximum_filter1d(np.abs(self.unresolved), 3)
        return Estimate(curves.value, np.hypot(curves.err, envelope))


def measure_terms(u: Channels, *, lags: int, step: float) -> Terms:
    """Measure the terms of the second FDT for one observable.

    Parameters
    ----------
    u
        The channels of the observable.
    lags
        The largest lag, in samples. It is reduced if the series are too short.
    step
        h, the time between samples.

    Returns
    -------
    Terms
        With curves at the lags 0, h, 2h, ...
    """
    return measure_matrix_terms([u], lags=lags, step=step).entry(0, 0)


def measure_matrix_terms(basis: Sequence[Channels], *, lags: int, step: float) -> Terms:
    """Measure the terms of the second FDT for a basis of observables.

    Parameters
    ----------
    basis
        The channels of n linearly independent observables, all of the same shape.
    lags
        The largest lag, in samples. It is reduced if the series are too short.
    step
        h, the time between samples.

    Returns
    -------
    Terms
        With n × n matrices, and curves at the lags 0, h, 2h, ...
    """
    factors = (map_lazily(partial(_factors, step), *u.series) for u in basis)
    members = [dict(zip("uabM", series, strict=False)) for series in factors]
    pairs = {
        (early + late, i, j): (first[early], second[late])
        for early, late in map(tuple, PAIRS)
        for (i, second), (j, first) in product(enumerate(members), repeat=2)
        if early in first and late in second
    }
    measured = min(lags + SPARE_LAGS, basis[0].value.shape[1] - 2)
    groups = correlate([*pairs.values()], measured, ample=AMPLE_PIECE * measured)

    def matrices(mean: Array) -> dict[str, Array]:
        c = {name: np.zeros((len(basis), len(basis), mean.shape[1])) for name, _, _ in pairs}
        for (name, i, j), curve in zip(pairs, mean, strict=True):
            c[name][i, j] = curve
        return c

    def gram_and_omega(mean: Array) -> Array:
        """Compute G and Ω = ⟨𝒦u uᵀ⟩ G⁻¹.

        In a steady state the symmetric part of ⟨𝒦u uᵀ⟩ equals -⟨dM dMᵀ⟩/2h. That is used in its
        place, because it has a far smaller statistical error.
        """
        c = {name: curves[..., 0] for name, curves in matrices(mean).items()}
        streaming = (c["ua"] - c["ua"].T - c.get("MM", 0) / step) / 2
        return np.array([c["uu"], streaming @ np.linalg.inv(c["uu"])])

    def terms(mean: Array, degree: int = DEGREE) -> Array:
        return _terms(matrices(mean), step, degree)[..., :-SPARE_LAGS]

    curves, static = groups.through(terms), groups.jackknife(gram_and_omega)
    return Terms(static[0], static[1], curves, terms(groups.mean, DEGREE - 2) - curves.mean)


def _factors(step: float, u: Array, drift: Array, *noise: Array) -> list[Array]:
    """List the series to correlate: u, 𝒦u, 𝒦u halfway to the next sample, and any dM.

    The third comes from Simpson's rule for ∫ 𝒦u dt = Δu - dM. It halves the spacing of the grid
    that is differentiated to get K, which is needed when a collision lasts only a few samples.
    """
    integral = np.diff(u) - sum(dM[:, 1:] for dM in noise)
    halfway = (6 * integral / step - drift[:, :-1] - drift[:, 1:]) / 4
    return [u[:, :-1], drift[:, :-1], halfway, *(dM[:, :-1] for dM in noise)]


def _interleaved(at_samples: Array, halfway: Array) -> Array:
    """Merge a correlation at whole lags and at half lags into one curve.

    Noise offsets the two slightly, and the zigzag would swamp the slope at lag 0. So the offset is
    measured from the first seven points, and removed.
    """
    both = np.stack([at_samples, halfway], axis=-1).reshape(*halfway.shape[:-1], -1)
    both[..., 1::2] += np.diff(both[..., :7], 6) / 32  # a smooth curve has no sixth difference
    return both


def _terms(c: Mapping[str, Array], step: float, degree: int) -> Array:
    """Compute K, the force term and the w term, of shape (3, rows, columns, lags).

    `c` holds the correlations named in `PAIRS`, each of shape (rows, columns, lags).
    """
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
    # Solve ⟨f0(t) uᵀ⟩ = ∫ K C by the midpoint rule. `weights` is K between the nodes, times `fine`.
    reciprocal = matrix_reciprocal(C(middles), count)
    weights = matrix_multiply(D(nodes) - streamed(C(nodes)), reciprocal, count)

    def fluctuation(with_drift: Array, with_u: BSpline) -> Array:
        """Compute ⟨f(t) gᵀ⟩ G⁻¹ at the lags, from the correlations of g with 𝒦u and with u."""
        memory = np.insert(matrix_multiply(weights, with_u(middles), count), 0, 0, axis=-1)
        return inverse @ (with_drift - streamed(with_u(lags)) - memory[..., ::REFINEMENT])

    kernel = fluctuation(D(lags, nu=1), D)  # from the time derivative of ⟨f0(t) uᵀ⟩ = ∫ K C
    # On (rows, columns, lags), `omega @` acts on the columns: it multiplies by Ωᵀ from the right.
    force = -fluctuation(aa - omega @ ua, spline(au - omega @ uu))
    if "MM" not in c:
        return np.array([kernel, force, np.zeros_like(kernel)])
    # dM is summed over an interval, so a correlation with dM is minus the integral over that
    # interval of the correlation with w. Add these up, interpolate, and differentiate.
    integrals = (np.insert(-np.cumsum(c[xy], axis=-1), 0, 0, axis=-1) for xy in ("Mu", "Ma"))
    w_u, w_a = (spline(integral).derivative() for integral in integrals)
    return np.array([kernel, force, fluctuation(w_a(lags), w_u)])
