"""The rules that decide the paper's claims, and the sentences that sum them up."""

from types import SimpleNamespace

import pandas as pd
import pytest

from nessflow.notes import Note, NoteKind, Notes
from nessflow.pipeline.console import closing_summary
from nessflow.report import findings
from nessflow.report.display import Subject
from nessflow.stages.findings import decide_claims
from nessflow.storage.results import CaseLabel, Listing, publish

ROWS = {
    "steady_state": {
        "stationary": True,
        "window_start": 5,
        "window_end": 10,
        "verdict": "stationary",
        "main_reason": "take 300",
    },
    "observables": {"observable": "J_av"}
    | dict.fromkeys(("mean", "std", "skewness", "excess_kurtosis"), 0.01)
    | dict.fromkeys(("mean_err", "std_err", "skewness_err", "excess_kurtosis_err"), 0.01),
    "fdt_verdict": {"observable": "p_L", "verdict": "classical", "obstacle": "", "reason": "why"}
    | {"closes": True}
    | {
        f"{x}{e}": 0.01
        for x in ("classical_miss", "generalized_miss", "w_share")
        for e in ("", "_err")
    },
    "conductivity": {"method": "green_kubo_cold", "flux": 2, "flux_err": 0.1, "note": Notes()},
    "surrogates": {"observable": "J_av", "chosen": True, "tail_rms": 0.01, "tail_rms_floor": 0.01}
    | {"inputs": "mean", "kernel_only_ratio": 1.3, "kernel_only_ratio_err": 0.1}
    | {"energy_std_ratio": 1.05, "energy_std_ratio_err": 0.03}
    | {f"{x}_skewness{e}": 0.01 for x in ("energy", "held_out") for e in ("", "_err")},
}


def tables(name="steady_state", **changes):
    """Of a case in which every claim holds, but for these changes to one table."""
    rows = {key: [row | (changes if key == name else {})] for key, row in ROWS.items()}
    rows["conductivity"].append({"method": "direct", "flux": 2, "flux_err": 0.01, "note": Notes()})
    made = {key: pd.DataFrame(each) for key, each in rows.items()}
    fluxes = made["conductivity"]
    return made | {
        "conductivity": fluxes.assign(kappa=fluxes["flux"], kappa_err=fluxes["flux_err"])
    }


def found(*cases):
    labels = [CaseLabel(str(T_R), 1, T_R) for T_R in range(2, 2 + len(cases))]
    return decide_claims(labels, cases)["findings"]


def statements(table):
    labels = {row.case: CaseLabel(row.case, row.T_L, row.T_R) for row in table.itertuples()}
    return findings.statements(Subject(Listing("", (*labels.values(),), ()), {"findings": table}))


DOUBT = Notes([Note(NoteKind.TOO_SHORT, "run longer")])


@pytest.mark.parametrize(
    ("name", "changes", "claim", "verdict", "words"),
    [
        (
            "steady_state",
            {"stationary": False, "verdict": "not stationary"},
            "steady_state",
            "fails",
            "",
        ),
        (
            "steady_state",
            {"stationary": False, "verdict": "too short to tell"},
            "steady_state",
            "open",
            "take 300",
        ),
        ("steady_state", {"stationary": False}, "green_kubo_cold", "open", "steady state"),
        ("fdt_verdict", {"verdict": "generalized"}, "classical_fdt_bath", "fails", "not zero: 1.0"),
        ("fdt_verdict", {"obstacle": "too little data"}, "classical_fdt_bath", "open", "why"),
        ("fdt_verdict", {"closes": False}, "generalized_fdt", "open", "why"),
        ("observables", {"skewness": -0.2}, "gaussian_flux", "fails", "-0.200"),
        ("observables", {"skewness_err": 0.1}, "gaussian_flux", "open", "more replicas"),
        ("conductivity", {"flux": 1.6}, "green_kubo_cold", "fails", "0.10, which is 20 % below"),
        ("conductivity", {"flux_err": 0.5}, "green_kubo_cold", "open", "times the data"),
        ("conductivity", {"flux": 1.5, "flux_err": 0.25}, "green_kubo_cold", "open", "the data"),
        ("conductivity", {"flux": 1, "note": DOUBT}, "green_kubo_cold", "open", "run longer"),
        ("surrogates", {"energy_std_ratio": 0.85}, "surrogate_fluctuations", "fails", "0.850"),
        ("surrogates", {"energy_std_ratio_err": 0.1}, "surrogate_fluctuations", "open", "the data"),
        (
            "surrogates",
            {"inputs": "spectrum of block means"},
            "surrogate_fluctuations",
            "holds",
            "1.30",
        ),
        (
            "surrogates",
            {"held_out_skewness": 0.2},
            "surrogate_fluctuations",
            "holds",
            "data's 0.20",
        ),
        (
            "surrogates",
            {"tail_rms": 0.03},
            "surrogate_fluctuations",
            "holds",
            "off by 0.03",
        ),
    ],
)
def test_each_claim_follows_its_numbers(name, changes, claim, verdict, words):
    usual, row = (
        found(t).set_index("claim").loc[claim] for t in (tables(), tables(name, **changes))
    )
    assert (usual["verdict"], row["verdict"]) == ("holds", verdict)
    assert words in row["evidence"]


def test_a_sentence_names_the_cases_and_gives_the_numbers_of_one_that_fails():
    said = statements(found(tables("conductivity", flux=1), tables(), tables()))
    said = [" ".join(str(statement).split()) for statement in said]
    assert said[0].startswith("A steady state is reached: holds in all 3 cases. At (1, 4), ")
    (sentence,) = (text for text in said if "Green-Kubo" in text)
    assert "fails at (1, 2); holds at (1, 3), (1, 4). At (1, 2), it gives κ = 1.00" in sentence


def test_the_cure_of_a_run_that_is_too_short_is_shown_beside_steady_ones():
    short = tables(stationary=False, verdict="too short to tell")
    assert "take 300" in statements(found(short, tables()))[0].evidence


def test_an_observable_without_noise_is_said_to_have_no_w_term_for_that_reason():
    for size, words in ((0, "no bath acts on it"), (0.01, "no w term shows")):
        findings = found(tables("fdt_verdict", w_share=size, w_share_err=size)).set_index("claim")
        assert words in findings.loc["classical_fdt_bath", "evidence"]


def test_a_study_without_a_steady_state_is_one_finding():
    assert len(statements(found(*[tables(stationary=False)] * 6))) == 1


def test_only_current_summaries_are_printed(tmp_path):
    for name in "abc":
        publish(tmp_path / name, "1", {"brief.txt": f"brief of {name}\n".encode()})
    jobs = {name: SimpleNamespace(key=key) for name, key in zip("abc", "112", strict=True)}
    plan = SimpleNamespace(results=tmp_path, publications=jobs, failures={}, page=jobs["a"])
    closing = closing_summary(plan)
    assert [name for name in "abc" if f"brief of {name}" in closing] == ["a", "b"]
    assert closing.endswith(f"changed: {tmp_path / 'c'}.\n")
