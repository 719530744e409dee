import numpy as np
import pandas as pd
import pytest

from nessflow.estimators.resampling import Groups
from nessflow.estimators.scaling import finite_law, power_law
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.scaling import fit_scaling
from nessflow.storage.results import CaseLabel

SITES = np.array([16, 32, 64, 128, 256])


def test_the_intervals_of_the_exponent_hold_the_truth(random):
    truth = 0.7 * SITES**0.4
    err = truth * np.linspace(0.01, 0.1, len(SITES))
    replicas = random.normal(truth, err, (400, 8, len(SITES)))
    fits = [power_law(SITES, Groups.of(eight).jackknife()) for eight in replicas]
    covered = np.mean([abs(fit.exponent.value - 0.4) < 1.96 * fit.exponent.err for fit in fits])
    assert 0.93 < covered < 0.99


def fitted(kappa, stationary=True, notes=(), sites=SITES, err=0.01):
    cases = [CaseLabel(f"N{n}_TL1_TR2", 1, 2, n) for n in sites]
    row = {"method": "direct", "kappa_err": err, "stationary": stationary, "note": Notes(notes)}
    tables = [pd.DataFrame([row | {"kappa": value}]) for value in kappa]
    return fit_scaling(cases, tables)["scaling"].squeeze()


def test_an_exact_law_is_found_without_a_note():
    fit = fitted(2 * SITES ** (1 / 3))
    assert list(fit[["exponent", "last_exponent", "prefactor"]]) == pytest.approx([1 / 3, 1 / 3, 2])
    assert (fit["case"], fit["note"]) == ("TL1_TR2", ())


@pytest.mark.parametrize(
    ("kappa", "stationary", "note"),
    [
        (np.array([3, 4, 8, 9, 20]), True, "no power law"),
        (1e-5 * SITES, True, "too few for an exponent"),
        (1.0 * SITES, False, "no steady state, at N = 16, 32"),
    ],
)
def test_a_doubtful_exponent_is_marked(kappa, stationary, note):
    assert note in str(fitted(kappa, stationary)["note"])


def test_sizes_that_are_close_together_are_marked():
    assert "too close together" in str(fitted([1.42, 1.37], sites=[16, 17])["note"])


def test_a_note_on_a_point_is_passed_on_to_the_fit():
    fit = fitted(1.0 * SITES, notes=[Note(NoteKind.IMPRECISE, "in any words")])
    assert [note.kind for note in fit["note"]] == [NoteKind.DOUBTFUL_INPUT]


THREE = np.array([64, 128, 256])


@pytest.mark.parametrize("err", [0.01, 0])
@pytest.mark.parametrize(
    ("kappa", "favoured", "limit"),
    [
        (1 / (1 / 8 + 5.5 / THREE), "finite", 8),
        (np.array([2.0, 2.0, 2.0]), "finite", 2),
        (0.9 * THREE**0.37, "power_law", np.nan),
        (0.19 * THREE, "power_law", np.nan),
        (30 * THREE**-0.5, "power_law", np.nan),
    ],
)
def test_the_law_behind_the_data_is_the_favoured_one(kappa, favoured, limit, err):
    fit = fitted(kappa, sites=THREE, err=err)
    assert (fit["favoured"], fit["note"]) == (favoured, ())
    assert fit["kappa_infinite"] == pytest.approx(limit, nan_ok=True)


@pytest.mark.parametrize(("sites", "err"), [(THREE, 0.5), (THREE[::2], 0.01)])
def test_noisy_or_too_few_sizes_cannot_tell_the_laws_apart(sites, err):
    assert fitted(1 / (1 / 8 + 5.5 / sites), sites=sites, err=err)["favoured"] == "undecided"


def test_the_intervals_of_the_limit_hold_the_truth(random):
    truth = 1 / (1 / 8 + 5.5 / SITES)
    replicas = random.normal(truth, 0.05 * truth, (200, 8, len(SITES)))
    limits = [finite_law(SITES, Groups.of(eight).jackknife()).limit for eight in replicas]
    assert 0.9 < np.mean([abs(limit.value - 8) < 1.96 * limit.err for limit in limits]) < 0.995
