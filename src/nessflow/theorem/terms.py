"""K(t), the force term and the w term, each from correlations of its own.

With f0 = 𝒦u - Ωu, the fluctuating force f(t) enters any average through

    ⟨g, f(t)⟩ = ⟨g(0) f0(t)⟩ - ∫₀ᵗ K(t-s) ⟨g(0) u(s)⟩ ds.

g = u makes the left side 0, which fixes K. g = f0 gives the force term. For g = w, an integration
by parts removes the unknown density:  ⟨w(0) h(t)⟩ = -⟨dM(0) h(t)⟩ / dt  at t > 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.memory.series import multiply, reciprocal
from nessflow.streams import derived
from nessflow.theorem.channels import Channels

REFINEMENT = 4  # quadrature points for each sample
DEGREE = 5
SPARE_LAGS = 4  # a spline is unsure of its slope at the end


@dataclass(frozen=True)
class Terms:
    omega: Estimate
    curves: Groups  # (groups, 3, lags + 1): K, the force term and the w term
    unresolved: Array  # (3, lags + 1): how they change with splines of a lower degree

    @property
    def estimates(self) -> Estimate:
        """The curves, with errors that hold both the noise and what the sampling leaves open."""
        curves = self.curves.jackknife()
        envelope = maximum_filter1d(np.abs(self.unresolved), 3)  # it passes through zero by chance
        return Estimate(curves.value, np.hypot(curves.err, envelope))


def measure_terms(u: Channels, *, lags: int, step: float) -> Terms:
    """At the lags 0, h, 2h, ..., or as many of them as the series allow."""
    series = dict(zip("uabM", derived(partial(_factors, step), *u.series), strict=False))
    names = ["uu", "ua", "ub", "au", "aa"] + ([] if u.noise is None else ["Mu", "Ma", "MM"])
    pairs = [(series[early], series[late]) for early, late in map(tuple, names)]
    groups = correlate(pairs, min(lags + SPARE_LAGS, u.value.shape[1] - 2))

    def normalised(mean: Array) -> dict[str, Array]:
        return dict(zip(names, mean / mean[0, 0], strict=True))

    def omega(mean: Array) -> float:
        """In a steady state ⟨u 𝒦u⟩ = -⟨dM²⟩/2h, which has far less noise."""
        return 0.0 if u.noise is None else -normalised(mean)["MM"][0] / (2 * step)

    def terms(mean: Array, degree: int = DEGREE) -> Array:
        return _terms(normalised(mean), step, degree)[:, :-SPARE_LAGS]

    curves = groups.through(terms)
    return Terms(groups.jackknife(omega), curves, terms(groups.mean, DEGREE - 2) - curves.mean)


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
    both = np.column_stack([at_samples, halfway]).ravel()
    both[1::2] += np.diff(both[:7], 6) / 32  # a smooth curve has no sixth difference
    return both


def _terms(c: Mapping[str, Array], step: float, degree: int) -> Array:
    """c["xy"] is ⟨x(0) y(t)⟩/v, with a for 𝒦u, b for 𝒦u half a sample later, and M for dM."""
    uu, ua, au, aa = c["uu"], c["ua"], c["au"], c["aa"]
    omega, lags = ua[0], step * np.arange(len(uu))
    fine = step / REFINEMENT
    nodes = fine * np.arange(1, REFINEMENT * (len(lags) - 1) + 1)
    middles = nodes - fine / 2

    def spline(values: Array, spacing: float = step) -> BSpline:
        return make_interp_spline(
            spacing * np.arange(len(values)), values, degree, check_finite=False
        )

    C = spline(uu)
    D = spline(_interleaved(ua, c["ub"]), step / 2)
    # ⟨u f0(t)⟩ = ∫ K C by the midpoint rule gives K between the nodes, times their distance.
    weights = multiply(D(nodes) - omega * C(nodes), reciprocal(C(middles), len(nodes)), len(nodes))

    def memory(curve: BSpline) -> Array:
        """∫₀ᵗ K(t-s) curve(s) ds at the lags."""
        return np.append(0, multiply(weights, curve(middles), len(nodes)))[::REFINEMENT]

    kernel = D(lags, nu=1) - omega * ua - memory(D)  # the derivative of that equation
    f0_u = au - omega * uu
    force = memory(spline(f0_u)) - (aa - omega * ua - omega * f0_u)
    if "MM" not in c:
        return np.array([kernel, force, np.zeros_like(kernel)])
    # dM is summed over an interval, so its correlations are steps of the integral of w's.
    w_u, w_a = (spline(-np.append(0, np.cumsum(c[xy]))).derivative() for xy in ("Mu", "Ma"))
    return np.array([kernel, force, w_a(lags) - omega * w_u(lags) - memory(w_u)])
