"""The paper's claims, and the rule by which the tables of one case decide each.

`CRITERIA` states the rules for the report, and docs/reference/results.md for the manual.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from nessflow.estimators.moments import Moments
from nessflow.estimators.numbers import number, plus_minus
from nessflow.estimators.resampling import SIGNIFICANT, Z_95, Estimate, more_data
from nessflow.estimators.steadiness import Steadiness
from nessflow.stages.conductivity import LARGEST_ERROR
from nessflow.stages.outcome import Finding, Outcome
from nessflow.stages.ring_claims import RING_CRITERIA, ring_rules
from nessflow.stages.surrogate_basis import SLOW_SPECTRUM
from nessflow.storage.tables import Tables
from nessflow.surrogates.scores import KURTOSIS_THAT_MATTERS, SKEWNESS_THAT_MATTERS, is_gaussian
from nessflow.theorem.verdict import NO_NOISE, NOT_APPLICABLE, TOLERANCE

FLUX, BATH = "J_av", "p_L"
# A ratio counts as 1 only if it is this close to 1, and if its error is at most the second number.
FLUX_LIMITS, SPREAD_LIMITS = (0.25, LARGEST_ERROR), (0.1, 0.05)
WRONG_TAIL = 2  # times its floor, from which the score of the tail is worth a mention

_CLASSICAL = (
    "Fails if the w term is clearly not zero, however small. Holds if none shows and the two sides "
    f"agree within {100 * TOLERANCE:g} %, which covers the errors of sampling and of the time step."
)
_GREEN_KUBO = (
    f"Fails if the two differ by over {SIGNIFICANT:g} errors. Holds if they do not, and are also "
    f"within {100 * FLUX_LIMITS[0]:g} %, with an error of at most {100 * FLUX_LIMITS[1]:g} %."
)
CRITERIA = {
    "steady_state": "Holds if the run has outlasted its relaxation, nothing drifts, and no heat "
    "builds up. Open if the run is too short to tell.",
    "classical_fdt_flux": _CLASSICAL,
    "classical_fdt_bath": _CLASSICAL,
    "generalized_fdt": f"Holds if the two sides agree within {100 * TOLERANCE:g} %. The theorem is "
    "exact, so a larger gap is put down to the time grid, and leaves this open.",
    "gaussian_flux": f"Holds if the skewness is surely within ±{SKEWNESS_THAT_MATTERS:g} and the "
    f"excess kurtosis within ±{KURTOSIS_THAT_MATTERS:g}. Fails if either is beyond that, and "
    f"beyond {SIGNIFICANT:g} errors.",
    **{f"green_kubo_{where}": _GREEN_KUBO for where in ("cold", "mean", "integrated")},
    "surrogate_fluctuations": f"Holds if the spreads agree within {100 * SPREAD_LIMITS[0]:g} %, "
    f"with an error of at most {100 * SPREAD_LIMITS[1]:g} %. Fails if they differ by more, and by "
    f"over {SIGNIFICANT:g} errors.",
    **RING_CRITERIA,
}


def findings_of(tables: Tables, *, is_driven: bool) -> Iterator[tuple[str, Finding]]:
    """Decide each claim that applies to a case's system.

    Yields each claim's name in findings.csv with its finding. `is_driven` says whether the baths'
    temperatures differ.
    """
    is_ring = "prediction" in tables
    carries_heat = "conductivity" in tables and not is_ring
    rules: dict[str, Callable[[Tables], Finding]] = ring_rules(tables) if is_ring else {}
    if "fdt_verdict" in tables:
        if "conductivity" in tables:
            rules["classical_fdt_flux"] = partial(_classical, FLUX)
        if carries_heat:
            rules["classical_fdt_bath"] = partial(_classical, BATH)
        rules["generalized_fdt"] = _generalized
    if carries_heat:
        if "surrogates" in tables:  # and so more than the transport was asked for
            rules["gaussian_flux"] = _gaussian
        for method in ("green_kubo_cold", "green_kubo_mean", "green_kubo_integrated"):
            rules[method] = partial(_green_kubo, method, is_driven)
        if "surrogates" in tables:
            rules["surrogate_fluctuations"] = _fluctuations
    yield "steady_state", (steady := _steady_state(tables))
    untested = Finding(Outcome.OPEN, "it takes a run with a steady state to test this", False)
    for claim, rule in rules.items():
        yield claim, rule(tables) if steady.verdict is Outcome.HOLDS else untested


def _row(table: pd.DataFrame, column: str, value: Any) -> Any:
    return next(table[table[column] == value].itertuples(), None)


def _percent(value: float, err: float) -> str:
    return f"{plus_minus(100 * value, 100 * err)} %"


def _gap(share: float) -> str:
    """A gap has no error here, since it is mostly that of the time grid, and no measured effect."""
    return f"{number(100 * share, 2 if share < 1 else 6)} %"


def _steady_state(tables: Tables) -> Finding:
    (row,) = tables["steady_state"].itertuples()
    if row.stationary and "prediction" in tables:
        return Finding(Outcome.HOLDS, "the ring starts in equilibrium, and stays there")
    if row.stationary:
        return Finding(Outcome.HOLDS, f"nothing drifts after t = {row.window_start:g}")
    is_short = row.verdict == Steadiness.TOO_SHORT
    return Finding(Outcome.OPEN if is_short else Outcome.FAILS, row.main_reason)


def _classical(observable: str, tables: Tables) -> Finding:
    if not (row := _row(tables["fdt_verdict"], "observable", observable)):
        return Finding(Outcome.OPEN, f"the system has no observable {observable}", tested=False)
    if row.verdict == NOT_APPLICABLE:
        return Finding(Outcome.OPEN, row.reason, tested=False)
    gap = _gap(row.classical_miss)
    if row.obstacle:
        return Finding(Outcome.OPEN, f"its two sides differ by {gap}; {row.reason}")
    if row.verdict == "classical":
        is_noiseless = row.w_share == row.w_share_err == 0
        why = NO_NOISE if is_noiseless else "no w term shows"
        return Finding(Outcome.HOLDS, f"{why}, and the two sides agree within {gap}")
    share = _percent(row.w_share, row.w_share_err)
    text = f"it lacks the w term, which is clearly not zero: {share} of the kernel's peak"
    return Finding(Outcome.FAILS, text)


def _generalized(tables: Tables) -> Finding:
    """A gap in this theorem is taken for an error of the time grid, so it leaves the claim open."""
    rows = tables["fdt_verdict"].sort_values("generalized_miss", ascending=False)
    row = next(rows.sort_values("closes", kind="stable").itertuples())
    if row.verdict == NOT_APPLICABLE and not row.closes:
        return Finding(Outcome.OPEN, row.reason, tested=False)
    gap, u = _gap(row.generalized_miss), row.observable
    if not row.closes:
        return Finding(Outcome.OPEN, f"its two sides differ by {gap} for {u}; {row.reason}")
    return Finding(Outcome.HOLDS, f"its two sides agree within {gap} for each of them")


def _gaussian(tables: Tables) -> Finding:
    row = _row(tables["observables"], "observable", FLUX)._asdict()
    if pd.isna(row["std"]):
        return Finding(Outcome.OPEN, "swaps are impulses, so the flux has no density", tested=False)
    names = ("mean", "std", "skewness", "excess_kurtosis")
    shape = Moments(*(Estimate(row[name], row[f"{name}_err"]) for name in names))
    skewness, kurtosis = shape.skewness, shape.excess_kurtosis
    numbers = (
        f"the skewness is {plus_minus(skewness.value, skewness.err)} and the excess kurtosis "
        f"{plus_minus(kurtosis.value, kurtosis.err)}"
    )
    if not is_gaussian(shape):
        return Finding(Outcome.FAILS, numbers)
    limits = (skewness, SKEWNESS_THAT_MATTERS), (kurtosis, KURTOSIS_THAT_MATTERS)
    if all(abs(x.value) + Z_95 * x.err <= limit for x, limit in limits):
        return Finding(Outcome.HOLDS, numbers)
    return Finding(Outcome.OPEN, f"{numbers}; take more replicas or a longer run.duration")


def _green_kubo(method: str, is_driven: bool, tables: Tables) -> Finding:
    direct, row = (_row(tables["conductivity"], "method", name) for name in ("direct", method))
    if not row:
        cure = f"add {method.removeprefix('green_kubo_')} to analysis.green_kubo_at to test this"
        return Finding(Outcome.OPEN, cure, tested=False)
    if not is_driven:
        return Finding(Outcome.OPEN, "it takes two different temperatures to test this", False)
    numbers = f"it gives κ = {plus_minus(row.kappa, row.kappa_err)}, "
    excess = row.kappa - direct.kappa
    if abs(excess) > SIGNIFICANT * math.hypot(row.kappa_err, direct.kappa_err) and direct.kappa > 0:
        side = "above" if excess > 0 else "below"
        numbers += f"which is {100 * abs(excess) / direct.kappa:.0f} % {side} the direct "
    else:
        numbers += "and the direct value is "
    numbers += plus_minus(direct.kappa, direct.kappa_err)
    if row.note:
        return Finding(Outcome.OPEN, f"{numbers}, but {row.note[0]}")
    # In units of the prediction, since the direct flux of a small ΔT can be close to zero.
    ratio = Estimate(direct.flux, direct.flux_err).widened(row.flux_err) * (1 / row.flux)
    if abs(ratio.value - 1) > SIGNIFICANT * ratio.err:
        return Finding(Outcome.FAILS, numbers)
    return _agreement(ratio, FLUX_LIMITS, numbers, "run.replicas or run.duration")


def _fluctuations(tables: Tables) -> Finding:
    row = _row(tables["surrogates"].query("chosen"), "observable", FLUX)
    ratio = Estimate(row.energy_std_ratio, row.energy_std_ratio_err)
    numbers = f"its spread is {plus_minus(ratio.value, ratio.err)} times that of held-out data"
    if SLOW_SPECTRUM in row.inputs:
        alone = plus_minus(row.kernel_only_ratio, row.kernel_only_ratio_err)
        numbers += f" ({alone} from its kernel alone, without the flux's slow spectrum)"
    if abs(ratio.value - 1) > max(SPREAD_LIMITS[0], SIGNIFICANT * ratio.err):
        found = Finding(Outcome.FAILS, numbers)
    else:
        found = _agreement(ratio, SPREAD_LIMITS, numbers, "run.replicas or run.fine_duration")
    return Finding(found.verdict, ". ".join([found.evidence, *_shortcomings(row)]))


def _shortcomings(row: Any) -> Iterator[str]:
    """Name what else the surrogate gets wrong, although the claim is not about that."""
    skewness = Estimate(row.energy_skewness, row.energy_skewness_err)
    measured = Estimate(row.held_out_skewness, row.held_out_skewness_err)
    if abs(skewness.value - measured.value) > SIGNIFICANT * skewness.widened(measured.err).err:
        yield f"Its skewness is {skewness.value:z.2f}, and the data's {measured.value:z.2f}"
    if row.tail_rms > WRONG_TAIL * row.tail_rms_floor:
        yield f"Its C(t) is off by {row.tail_rms:.2g}, and noise explains {row.tail_rms_floor:.2g}"


def _agreement(ratio: Estimate, limits: tuple[float, float], numbers: str, keys: str) -> Finding:
    """Decide on a ratio that does not differ significantly from 1."""
    tolerance, largest_error = limits
    if abs(ratio.value - 1) <= tolerance and ratio.err <= largest_error:
        return Finding(Outcome.HOLDS, numbers)
    excess = max(ratio.err * SIGNIFICANT / tolerance, 2**0.5 - 1e-9)
    return Finding(Outcome.OPEN, f"{numbers}; take {more_data(excess)}, by {keys}")
