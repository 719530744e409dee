"""What the public functions return. In a notebook, each shows its main numbers and its curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nessflow.api.display import MOST_POINTS, card, html_table
from nessflow.arrays import Array
from nessflow.estimators.numbers import plus_minus
from nessflow.simulation.cost import in_bytes


@dataclass(frozen=True)
class Correlation:
    """The autocorrelation function C(t) that `correlation` returns.

    Attributes
    ----------
    lag
        The times t = 0, dt, ..., `max_lag`, of shape (lags,).
    value
        C(t), of shape (lags,). It is a covariance, and is not divided by C(0).
    err
        The standard error of each value, of shape (lags,).
    """

    lag: Array
    value: Array
    err: Array

    def _repr_html_(self) -> str:
        facts = {"C(0)": plus_minus(self.value[0], self.err[0])}
        return card("Correlation", facts, self.lag, self.value, self.err, ("lag $t$", "$C(t)$"))


@dataclass(frozen=True)
class Kernel:
    """The coefficients of the linear generalized Langevin equation (GLE) from `kernel`.

    They belong to du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t). With this sign, friction has K(0) < 0.

    Attributes
    ----------
    lag
        The times t = 0, dt, ..., `fit_lag` - dt, of shape (lags,).
    value
        The Mori kernel K(t), in 1/time², of shape (lags,).
    err
        The standard error of each value, of shape (lags,). It includes an estimate of the bias from
        the sampling interval and from the method.
    omega, omega_err
        The streaming coefficient Ω, in 1/time, and its standard error.
    """

    lag: Array
    value: Array
    err: Array
    omega: float
    omega_err: float

    def _repr_html_(self) -> str:
        facts = {"Ω": plus_minus(self.omega, self.omega_err)}
        facts["K(0)"] = plus_minus(self.value[0], self.err[0])
        return card("Mori kernel", facts, self.lag, self.value, self.err, ("lag $t$", "$K(t)$"))


@dataclass(frozen=True)
class MeanForce:
    """The terms of the GLE with a mean force, which `kernel` returns for `model="mean_force"`.

    They belong to x″ = -U′(x)/m - ∫₀ᵗ Γ(t - s) x′(s) ds + noise, with energies in units of k_B T.

    Attributes
    ----------
    lag, value, err
        The times 0, dt, ..., the friction kernel Γ in 1/time², and its standard error.
    x, potential, potential_err
        Places on a grid, U there above its minimum, and its standard error.
    mass, mass_err
        m, in k_B T · time² / x², and its standard error.
    friction, friction_err
        The integral of Γ over all times, in 1/time, and its standard error.
    barriers, embedding
        The barriers between neighbouring wells, and the terms that are fitted to Γ. They have the
        columns of barriers.csv and embedding.csv, which docs/reference/tables.md explains.
    drift
        The matrix of these terms that LAMMPS's `fix gle` reads, for instance from `np.savetxt`.
    """

    lag: Array
    value: Array
    err: Array
    x: Array
    potential: Array
    potential_err: Array
    mass: float
    mass_err: float
    friction: float
    friction_err: float
    barriers: pd.DataFrame
    embedding: pd.DataFrame
    drift: Array

    def _repr_html_(self) -> str:
        facts = {"mass": plus_minus(self.mass, self.mass_err)}
        facts["friction"] = plus_minus(self.friction, self.friction_err)
        potential = self.x, self.potential, self.potential_err, ("$x$", "$U(x) / k_B T$")
        kernel = self.lag, self.value, self.err, ("lag $t$", r"$\Gamma(t)$")
        return card("Mean force", facts, *potential) + card("Friction kernel", {}, *kernel)


@dataclass(frozen=True)
class Surrogate:
    """The synthetic path that `surrogate` returns, with the scores of the models behind it.

    Attributes
    ----------
    time
        The times 0, dt, 2 dt, ..., of shape (samples,).
    value
        The path, of shape (samples,). It fluctuates about the mean of the training data.
    model
        The model that made it: `gle_generalized`, `pce`, `quantile_map` or `mean_force`.
    scores
        How well each model matches the held-out data. The rows are indexed by model, and the
        columns are those of surrogates.csv, which docs/reference/tables.md explains.
    passage
        For `mean_force`, the passage times of the data and of the model, as in
        passage.csv.
    """

    time: Array
    value: Array
    model: str
    scores: pd.DataFrame
    passage: pd.DataFrame | None = None

    def _repr_html_(self) -> str:
        facts = {"model": self.model, "samples": f"{len(self.time):,}"}
        start = self.time[:MOST_POINTS], self.value[:MOST_POINTS]
        return card("Surrogate", facts, *start, 0, ("time $t$", "start of the path"))


@dataclass(frozen=True)
class Integral:
    """The integral of the autocorrelation function that `integral` returns.

    Attributes
    ----------
    value
        The prefactor times ∫₀^∞ C(t) dt.
    err
        Its standard error.
    """

    value: float
    err: float

    def _repr_html_(self) -> str:
        return html_table("Integral of C(t)", (), [(plus_minus(self.value, self.err),)])


@dataclass(frozen=True, repr=False)
class States:
    """The trajectories that `simulate` returns.

    Attributes
    ----------
    t
        The times of the states, of shape (times,). The first is one interval after the burn-in.
    q
        Each site's displacement from its place on the lattice, of shape (replicas, times, sites).
    p
        Its momentum, of the same shape.
    masses
        Of shape (replicas, sites). Replicas differ only if the masses are random.
    """

    t: Array
    q: Array
    p: Array
    masses: Array

    def __repr__(self) -> str:
        return f"States({', '.join(map(': '.join, self._facts.items()))})"

    @property
    def _facts(self) -> dict[str, str]:
        counts = zip(self.p.shape, ("replica", "time", "site"), strict=True)
        shape = " × ".join(f"{n} {thing}{'s' * (n != 1)}" for n, thing in counts)
        span = f"{self.t[0]:g} to {self.t[-1]:g}"
        return {"q and p": shape, "t": span, "size": in_bytes(self.q.nbytes + self.p.nbytes)}

    def _repr_html_(self) -> str:
        means = np.mean(np.einsum("rts,rts->rs", self.p, self.p) / self.masses, axis=0) / len(
            self.t
        )
        labels = "site", r"$\langle p^2/m \rangle$ over all times"
        return card("States", self._facts, np.arange(len(means)), means, 0, labels)
