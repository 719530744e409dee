"""The simulator against exact steady states."""

import numpy as np
import pytest
from scipy import signal

from chains import late, run
from nessflow.estimators.green_kubo import integrate
from nessflow.estimators.moments import moments, profiles
from nessflow.exact.chain import HarmonicChain
from oracles import assert_agrees

pytestmark = pytest.mark.simulation

HARMONIC = {"kind": "harmonic"}
LONG = {"dt": 0.02, "sample_every": 0.2, "duration": 6000, "replicas": 128}


@pytest.mark.parametrize(
    ("system", "exact"),
    [
        ({}, HarmonicChain(8, 1, 5)),
        ({"friction": 0.5}, HarmonicChain(8, 1, 5, friction=0.5)),
        (
            {"boundary": "free", "onsite": {"kind": "harmonic", "k": 0.5}},
            HarmonicChain(8, 1, 5, walls=False, pinning=0.5),
        ),
    ],
)
def test_harmonic_flux_and_profiles(system, exact):
    channels = run(HARMONIC, (1, 5), **system, **LONG).channels
    for flux in (
        channels["powers/J_av"][..., 0],
        channels["blocks/heat_R"],
        -channels["blocks/heat_L"],
    ):
        assert_agrees(late(flux).jackknife(), exact.mean("J_av"), precision=0.005)
    segments = [channels[f"profile/{name}"][:, 3:] for name in ("p", "p2", "flux")]
    temperature, flux = profiles(*segments, np.ones(segments[0].shape[1])).jackknife()
    assert_agrees(temperature, exact.temperatures, precision=0.02)
    assert_agrees(flux, exact.local_flux, precision=0.005)


def test_harmonic_flux_with_free_ends_runs_from_hot_to_cold():
    flux = run(HARMONIC, (5, 1), boundary="free", **LONG).channels["powers/J_av"][..., 0]
    assert_agrees(late(flux).jackknife(), -1, precision=0.005)  # γ ΔT / (2 + 2γ²)


def test_green_kubo_gives_the_harmonic_conductance():
    recording = run(HARMONIC, (2, 2), **LONG | {"sample_every": 0.02, "duration": 1500})
    flux = recording.channels["powers/J_av"][:, 50:, 0]
    conductance = (
        integrate(flux, recording.layout.schedule.block_time, zero_mean=True).estimate * 2**-2
    )
    assert_agrees(conductance, HarmonicChain(8, 1, 2).mean("J_av"), precision=0.01)


GIBBS = {
    "lennard_jones": (
        {"epsilon": 0.3, "sigma": 0.9},
        lambda x: 1.2 * ((0.9 / (1.2 + x)) ** 12 - 2 * (0.9 / (1.2 + x)) ** 6),
    ),
    "fpu": ({"k": 0.5, "alpha": 1, "beta": 2}, lambda x: x**2 / 4 + x**3 / 3 + x**4 / 2),
    "morse": ({"depth": 2, "a": 0.8}, lambda x: 2 * (1 - np.exp(-0.8 * x)) ** 2),
    "toda": ({"a": 2, "b": 1.5}, lambda x: (np.exp(-1.5 * x) - 1) * 2 / 1.5 + 2 * x),
}


def assert_gibbs(channels, T, sites, potential_energy):
    energy = late(channels["blocks/energy"]).jackknife()
    assert_agrees(energy, sites * T / 2 + potential_energy, precision=0.03)
    for name in ("p_L", "p_M", "p_R"):
        shape = moments(channels[f"powers/{name}"][:, 25:])
        assert_agrees(shape.mean, 0, precision=0.01)
        assert_agrees(shape.std, np.sqrt(T), precision=0.01)
        assert_agrees(shape.skewness, 0, precision=0.02)
        assert_agrees(shape.excess_kurtosis, 0, precision=0.03)
    flux = moments(channels["powers/J_av"][:, 25:])
    assert_agrees(flux.mean, 0, precision=0.002 * flux.std.value)


EQUILIBRIUM = {"sites": 3, "dt": 0.004, "sample_every": 0.04, "duration": 4000, "replicas": 128}


@pytest.mark.parametrize("kind", GIBBS)
def test_gibbs_distribution_between_walls(kind):
    """Four stretches that add up to 0: the weight of one is a convolution of the others'."""
    (parameters, V), T = GIBBS[kind], 1.5
    x = np.linspace(-12, 12, 9601)
    energy = V(np.maximum(x, -1.1) if kind == "lennard_jones" else x)
    weight = np.exp(-energy / T)
    others = signal.convolve(signal.convolve(weight, weight), weight, method="direct")
    density = weight * others[len(x) - 1 : 2 * len(x) - 1][::-1]
    channels = run({"kind": kind} | parameters, (T, T), spacing=1.2, **EQUILIBRIUM).channels
    assert_gibbs(channels, T, 3, 4 * np.average(energy, weights=density))

    # J_av = p V' of one bond, so its variance weighs the distribution's steep side.
    square = late(channels["powers/J_av"][..., 1]).jackknife()
    exact = T * np.average(np.gradient(energy, x) ** 2, weights=density)
    assert_agrees(square, exact, precision=0.01 * exact)


def test_gibbs_distribution_of_free_rotors():
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    energy = 1.3 * (1 - np.cos(angle))
    recording = run({"kind": "rotor", "k": 1.3}, (0.8, 0.8), boundary="free", **EQUILIBRIUM)
    assert_gibbs(recording.channels, 0.8, 3, 2 * np.average(energy, weights=np.exp(-energy / 0.8)))
    assert "length" not in recording.layout.monitors


def test_gibbs_distribution_with_quartic_pinning():
    a, b, c = np.ix_(*[np.linspace(-4, 4, 81)] * 3)
    energy = ((a - b) ** 2 + (b - c) ** 2) / 2 + 2 * (a**4 + b**4 + c**4) / 4
    system = {"boundary": "free", "onsite": {"kind": "quartic", "k": 2}}
    channels = run(HARMONIC, (1, 1), **system, **EQUILIBRIUM).channels
    assert_gibbs(channels, 1, 3, np.average(energy, weights=np.exp(-energy)))
