"""What theory says of a ring before it runs, and which rings, pressures and torques are refused."""

import pytest

from configs import DELETE, changed
from nessflow.config.idle import idle_keys
from nessflow.config.load import ConfigError, load
from nessflow.config.runs import replicas, run_spec
from nessflow.config.systems import Chain
from nessflow.simulation.ring.hydrodynamics import predict

FPU, HARMONIC, ROTOR, TODA = ({"kind": kind} for kind in ("fpu", "harmonic", "rotor", "toda"))
RING = {"system.boundary": "periodic", "cases": [{"T": 1}]}
FREE = {"system.boundary": "free"}


def theory(potential, T=1, **keys):
    return predict(Chain(sites=64, potential=potential, boundary="periodic", **keys).spec, T)


@pytest.mark.parametrize(
    ("alpha", "pressure", "T", "constants"),
    [  # The first row is that of Mendl's program.
        (2, 1, 0.5, [-1.516961, 0.624156, 1.45468, 0.23854, 0.68950]),
        (0, 0, 1, [0, 0.866980, 1.46189, 0, 0.80325]),
    ],
)
def test_the_constants_of_fpu_rings(alpha, pressure, T, constants):
    found = theory(FPU | {"alpha": alpha}, T, pressure=pressure)
    numbers = [found.stretch, found.energy, found.speed, found.euler.G111, found.euler.G011]
    assert numbers == pytest.approx(constants, abs=6e-6)
    assert found.exponents.sound == (2 / 3 if alpha else 1 / 2)


def test_a_harmonic_ring_has_the_speed_and_the_stretch_of_its_springs():
    found = theory(HARMONIC | {"k": 4}, masses={"pattern": [1, 3]}, pressure=2)
    assert [found.speed, found.stretch, found.energy] == pytest.approx([2**0.5, -0.5, 1.5])


def test_without_a_pressure_the_bonds_have_the_spacing():
    found = theory({"kind": "lennard_jones"}, spacing=1.3)
    again = theory({"kind": "lennard_jones"}, spacing=2, pressure=found.pressure)
    assert found.stretch == 0
    assert again.stretch == pytest.approx(1.3 - 2)


@pytest.mark.parametrize(
    ("potential", "keys", "conduction"),
    [
        (FPU, {}, "anomalous"),
        (FPU, {"onsite": HARMONIC}, "normal"),
        (FPU, {"bulk_noise": {"flips": 1}}, "normal"),
        (ROTOR, {}, "normal"),
        (HARMONIC, {"onsite": HARMONIC}, "ballistic"),
        (HARMONIC, {"bulk_noise": {"swaps": 1}}, "anomalous"),
        ({"kind": "formula", "energy": "3*x**2"}, {}, "ballistic"),
        (TODA, {}, "ballistic"),
        (TODA, {"masses": {"pattern": [1, 2]}}, "anomalous"),
    ],
)
def test_the_class_follows_from_what_is_conserved(potential, keys, conduction):
    assert theory(potential, **keys).conduction == conduction


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"system.boundary": "periodic"}, "cases[0].T_R", "A ring has no baths"),
        (RING | {"system.potential": {"kind": "morse"}, "system.pressure": 0}, "pressure", "Raise"),
        (RING | {"system.potential": TODA, "system.pressure": -1}, "pressure", "no Gibbs measure"),
        (RING | {"system.potential": ROTOR, "system.pressure": 0.1}, "pressure", "wind for ever"),
        (RING | {"system.onsite": HARMONIC, "system.pressure": 1}, "pressure", "Pinning fixes"),
        (RING | {"system.potential": ROTOR, "system.torque": 1}, "torque", "no end to turn"),
        (RING | {"system.sites": DELETE, "system.segments": [{"sites": 9}]}, "segments", "uniform"),
        (RING | {"analysis.only": "exact"}, "only", "a ring has none"),
        (RING | {"analysis.spectral_flux": True}, "spectral_flux", "no mean flux"),
        (RING | {"analysis.response": {"force": 0.1}}, "response", "no bath"),
        (RING | {"analysis.basis": ["p_L"]}, "basis[0]", "none of J_av, p_M"),
        (RING | {"run.integrator": "euler_maruyama"}, "integrator", "would heat"),
        (RING | {"observables": {"u": "q[0]"}}, "u", "wanders off"),
        ({"system.pressure": 1}, "pressure", "Walls fix the length"),
        (
            FREE | {"system.potential": {"kind": "morse"}, "system.pressure": -1},
            "pressure",
            "Gibbs",
        ),
        (FREE | {"system.pressure": 1, "analysis.response": {"force": 1}}, "response", "pressure"),
        (FREE | {"system.torque": 1}, "torque", "It turns rotors"),
    ],
)
def test_what_has_no_steady_state_or_no_meaning_is_refused(changes, key, words):
    with pytest.raises(ConfigError) as error:
        load(changed(changes))
    ((found, text),) = error.value.faults
    assert found.endswith(key)
    assert words in text


def test_keys_of_the_baths_are_said_to_be_idle():
    (study,) = load(changed(RING | {"system.friction": 2, "run.replicas": 2})).studies
    assert idle_keys(study) == ["system.friction has no effect, since a ring has no baths"]
    assert replicas(study) == 8


@pytest.mark.parametrize(("max_lag", "last"), [(10, 10), (27.3, 27.3), (DELETE, 3.1)])
def test_the_modes_end_at_max_lag_or_before_the_sound_peaks_meet(max_lag, last):
    (study,) = load(changed(RING | {"analysis.max_lag": max_lag})).studies
    frames = run_spec(study, study.cases[0], seed=1).frames
    assert 0.1 * frames.samples * frames.intervals == pytest.approx(last, abs=0.11 * (last < 4))
