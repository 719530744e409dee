"""Plan the stages that compare the heat which the cases of a study carry."""

from dataclasses import replace
from typing import Any

from nessflow.config.described import repeats_the_paper
from nessflow.config.model import Study
from nessflow.config.rings import prediction_of
from nessflow.config.sweeps import points_of
from nessflow.pipeline.graph import Scope
from nessflow.pipeline.result_files import wanted
from nessflow.simulation.ring.hydrodynamics import Conduction
from nessflow.stages.settings import StudySettings
from nessflow.storage.results import FEWEST_TEMPERATURES, count_temperatures, swapped_pairs


def compare_heat(
    whole: Scope, study: Study, settings: StudySettings, style: str, *, has_fdt_curves: bool
) -> None:
    """Add the laws of κ, the tables across cases, and their figures in the user's `style`."""
    cases = settings.cases
    has_sizes = len({case.sites for case in cases}) > 1
    temperatures = count_temperatures(((case.T_L or 0) + (case.T_R or 0)) / 2 for case in cases)
    kappas: dict[str, Any] = {
        "conductivity": whole.of("compare_conductivity"),
        "exact": whole.of("solve_exactly"),
    }
    if has_sizes:
        whole.add("fit_scaling", settings, "scaling.csv", **kappas)
    tables = wanted(
        (cases[0].swept, "sweep.csv"),
        (swapped_pairs(cases), "rectification.csv"),
        (temperatures >= FEWEST_TEMPERATURES, "temperature_law.csv"),
        (repeats_the_paper(study), "paper.csv"),
    )
    theorem, statistics = whole.of("measure_theorem"), whole.of("estimate_statistics")
    whole.add("compare_cases", settings, *tables, **kappas, statistics=statistics, theorem=theorem)
    figures = wanted(
        (has_fdt_curves, "findings.png"),
        (True, "conductivity.png"),
        (has_sizes, "scaling.png"),
        (cases[0].others, "sweep.png"),
    )
    whole.add(
        "render_study_figures",
        replace(settings, style=style),
        *figures,
        **kappas,
        theorem=theorem,
        surrogate=whole.of("generate_surrogate"),
        compared=whole.of("fit_scaling", "compare_cases"),
    )


def compare_rings(whole: Scope, study: Study, settings: StudySettings, style: str) -> None:
    """Do the same for rings, if theory allows any of them a κ."""
    cases, T = settings.cases, study.cases[0].T_L
    if all(prediction_of(p.study, T).conduction is not Conduction.NORMAL for p in points_of(study)):
        return
    temperatures = count_temperatures(case.T_L or 0 for case in cases)
    inputs: dict[str, Any] = {
        "conductivity": whole.of("measure_currents"),
        "exact": [],
        "theorem": [],
    }
    tables = wanted(
        (cases[0].swept, "sweep.csv"), (temperatures >= FEWEST_TEMPERATURES, "temperature_law.csv")
    )
    whole.add("compare_cases", settings, *tables, **inputs, statistics=[])
    if figures := wanted((temperatures > 1, "conductivity.png"), (cases[0].swept, "sweep.png")):
        inputs |= {"surrogate": [], "compared": whole.of("compare_cases")}
        whole.add("render_study_figures", replace(settings, style=style), *figures, **inputs)
