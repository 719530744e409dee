from dataclasses import replace

import numpy as np
import pytest

from nessflow.estimators.stationarity import (
    History,
    Transport,
    failed_checks,
    steady_window,
    step_faults,
    wild_start,
)
from oracles import autoregressive

BLOCKS = 800
TIME = np.arange(BLOCKS)


def steady(random, replicas=16):
    length, flux, left, right, error = autoregressive(random, (5, replicas, BLOCKS), 0.5)
    books = Transport(flux + 1, left - 1, right + 1, 1e-4 * error, 0 * error)
    return History({"length": length}, block_time=2, transport=books)


def rebooked(history, **channels):
    return replace(history, transport=replace(history.transport, **channels))


def reasons(history):
    return " ".join(failed_checks(history, range(BLOCKS)))


@pytest.mark.parametrize("replicas", [1, 4, 16])
def test_steady_runs_are_seldom_rejected(random, replicas):
    rejected = sum(bool(reasons(steady(random, replicas))) for _ in range(200))
    assert rejected <= 8  # at the level of 1 %, more has a chance of 2e-4


@pytest.mark.parametrize("replicas", [1, 16])
def test_a_growing_chain_is_rejected(random, replicas):
    history = steady(random, replicas)
    growing = {"length": history.monitors["length"] + 0.5 * TIME}
    assert "length drifts by 0.25 " in reasons(replace(history, monitors=growing))


@pytest.mark.parametrize(
    ("channel", "words"), [("heat_left", "left bath"), ("heat_right", "right bath")]
)
def test_books_that_do_not_balance_are_rejected(random, channel, words):
    history = steady(random)
    assert words in reasons(
        rebooked(history, **{channel: getattr(history.transport, channel) + 0.3})
    )


def test_heat_that_the_integrator_adds_is_a_fault_of_dt_and_the_run_is_steady(random):
    history = steady(random)
    books = history.transport
    heated = rebooked(
        history, energy_error=books.energy_error + 0.3, heat_right=books.heat_right - 0.3
    )
    assert reasons(heated) == ""
    assert step_faults(history, range(BLOCKS)) == []
    assert "the integrator adds 0.3 " in step_faults(heated, range(BLOCKS))[0]


@pytest.mark.parametrize(("excess", "rejected"), [(0.005, False), (0.03, True)])
def test_a_fluid_has_to_be_at_the_temperature_of_its_baths(random, excess, rejected):
    measured = 2 * (1 + excess) + 0.01 * autoregressive(random, (8, BLOCKS), 0.5)
    history = History({"temperature": measured}, block_time=2, temperature=2)
    assert ("off the baths'" in "".join(step_faults(history, range(BLOCKS)))) == rejected


def test_the_window_starts_after_the_transient(random):
    history = steady(random)
    settling = {"length": history.monitors["length"] + 20 * np.exp(-TIME / 20)}
    window = steady_window(replace(history, monitors=settling))
    assert 20 * np.log(20 / 0.05) < window.start < BLOCKS / 2
    assert window.stop == BLOCKS


def test_a_run_that_never_settles_gets_its_second_half(random):
    history = steady(random)
    growing = replace(history, monitors={"length": history.monitors["length"] + TIME})
    assert steady_window(growing) == range(BLOCKS // 2, BLOCKS)


def with_wild_start(series, wild):
    return np.hstack([np.tile(wild, (len(series), 1)), series[:, len(wild) :]])


@pytest.mark.parametrize("replicas", [1, 16])
@pytest.mark.parametrize("wild", [[1e6], [-1e6], [-1e6, 1e6], [0, -1e6]])
def test_wild_first_values_hide_neither_a_transient_nor_a_drift(random, replicas, wild):
    history = steady(random, replicas)

    def with_length(trend):
        length = with_wild_start(history.monitors["length"] + trend, wild)
        return replace(history, monitors={"length": length})

    settling = with_length(20 * np.exp(-TIME / 20))
    window = steady_window(settling)
    assert 20 * np.log(20 / 0.5) < window.start < BLOCKS / 2
    assert not failed_checks(settling, window)
    growing = with_length(0.05 * TIME)
    assert "length drifts" in " ".join(failed_checks(growing, steady_window(growing)))
    assert "start the window later" in reasons(growing)


def test_a_wild_first_flux_is_left_out_or_objected_to(random):
    history = steady(random, 1)
    history = rebooked(history, flux=with_wild_start(history.transport.flux, [1e6, 1e6]))
    assert 2 <= steady_window(history).start < 50
    assert "flux starts 1e+06" in reasons(history)


@pytest.mark.parametrize(("size", "rejected"), [(7, False), (9, True)])
def test_a_first_value_is_wild_beyond_eight_standard_deviations(size, rejected):
    series = np.append([size, 0], (-1.0) ** TIME)[None]
    assert wild_start("energy", series).fails(0.01) == rejected
