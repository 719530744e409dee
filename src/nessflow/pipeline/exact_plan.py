"""What the exact solver is asked for in one case, and the result files that it then gives."""

import re
from dataclasses import replace
from typing import Any

from nessflow.config.model import Case, Study
from nessflow.config.observables import basis_formulas, is_solvable, own_formulas
from nessflow.config.runs import realisations
from nessflow.config.timing import Timing
from nessflow.stages.settings import ExactResponse, ExactSettings


def exact_plan(study: Study, baths: Case, system: Any) -> tuple[ExactSettings, list[str]]:
    """Ask for the steady state, and for the dynamics where they are wanted and can be solved.

    Returns the settings of `solve_exactly`, and the files that it publishes.
    """
    settings = ExactSettings(system, baths.T_L, baths.T_R, realisations=realisations(study))
    files = ["exact.csv", "exact_profile.parquet", "exact_cumulants.csv"]
    if system.axis:
        files += ["exact_bulk.csv"]
    if system.disorder:
        files += ["exact_realisations.csv", "masses.parquet"]
    if study.analysis.spectral_flux and not system.bulk_noise:
        settings = replace(settings, has_spectrum=True)
        files += ["exact_spectral_flux.parquet"]
    has_dynamics = settings.realisations == 1 and not system.bulk_noise
    if has_dynamics:  # the solver knows linear and quadratic forms
        own = tuple(formula for formula in own_formulas(study) if is_solvable(formula, system))
        settings = replace(settings, formulas=own)
    has_samples = study.has_run or study.is_steered  # the curves are solved at their lags
    if not (has_dynamics and has_samples and study.analysis.only != "transport"):
        return settings, files
    timing, basis, response = Timing.of(study), study.analysis.basis, study.analysis.response
    step = timing.schedule.sample_time
    settings = replace(settings, step=step, fit_lag=timing.fit_lag, max_lag=timing.max_lag)
    files += ["exact_correlation.parquet", "exact_fdt.parquet"]
    terms = tuple(basis_formulas(study))
    is_known = all(re.fullmatch(r"\w+|p_\w\^2", term) for term in basis)
    if all(is_solvable(term, system) for term in terms) if terms else basis and is_known:
        settings = replace(settings, basis=basis, basis_formulas=terms)
        files += ["exact_matrix_gle.csv", "exact_matrix_fdt.parquet"]
    if response:
        steps = ExactResponse(response.bath, tuple(response.steps), timing.response_lag)
        settings, files = replace(settings, response=steps), [*files, "exact_response.parquet"]
    return settings, files
