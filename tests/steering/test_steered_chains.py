"""Steered simulations, beside the exact κ of the harmonic chain between walls."""

import pytest

from nessflow.steering import step
from steering import Steered, one_case

pytestmark = pytest.mark.simulation

HARMONIC = {"sites": 16, "boundary": "fixed", "potential": {"kind": "harmonic"}}
KAPPA = 16 * (3 - 5**0.5) / 4  # Rieder, Lebowitz and Lieb


def assert_exact(kappa, expected, target):
    assert abs(kappa.value - expected) < 4.5 * kappa.err
    assert kappa.err <= target * kappa.value


@pytest.mark.parametrize("speed", [0.1, 1, 30])
def test_the_step_follows_the_system_s_own_time(speed):
    """The same chain in another unit of time has the same κ in that unit."""
    system = HARMONIC | {"potential": {"kind": "harmonic", "k": speed**2}, "friction": speed}
    run = Steered(one_case(system, (1, 3)))
    assert_exact(run.kappa, speed * KAPPA, 0.01)
    assert 0.05 < speed * run.state.choice.schedule.dt <= 0.1


def test_an_equilibrium_case_is_steered_by_green_kubo():
    assert_exact(Steered(one_case(HARMONIC, (1, 1), target_error=0.04)).kappa, KAPPA, 0.04)


def test_a_step_that_blows_up_is_lowered_until_the_answer_is_right(monkeypatch):
    monkeypatch.setattr(step, "time_step", lambda *_: 1.25)
    run = Steered(one_case(HARMONIC, (1, 3), target_error=0.02))
    assert run.state.blow_ups
    assert_exact(run.kappa, KAPPA, 0.02)


def test_the_start_is_near_the_steady_state():
    """On the lattice with the baths' own temperatures, it would have half of its energy."""
    system = HARMONIC | {"friction": 0.01}
    pilot = Steered(one_case(system, (1, 3), target_error=0.2)).states[0]
    assert pilot.measured.warmth == pytest.approx(1, abs=0.25)
