"""The first lines on a study or a series, and the terms that its findings use."""

from nessflow.report.display import Subject

ERRORS = "Each ± is one standard error."
OF_THE_THEOREM = {
    "second FDT": "The second fluctuation-dissipation theorem. In its classical form, the memory "
    "kernel K(t) equals the force term.",
    "kernel K(t)": "How an observable's past acts on its rate of change, in its generalized "
    "Langevin equation (GLE). Gaps between the theorem's two sides are shares of the peak of K.",
    "force term": "Minus the correlation of the GLE's random force, over the variance.",
    "w term": "What Zhu, Lei and Kim add to the force term, where a bath's noise acts on the "
    "observable. The sum is the generalized second FDT.",
    "surrogate": "A stochastic model of one observable. It is built from the kernel on half of the "
    "data, and tested on the other half, which is held out.",
}
OBSERVABLES = {
    "J_av": "The heat flux from right to left, averaged over the sites without a bath.",
    "J_tot": "The total heat flux, which includes the baths' part.",
    "p_L": "The momentum at the left bath.",
    "p_M": "The momentum in the middle.",
    "p_R": "The momentum at the right bath.",
    "p_x": "A component of one particle's momentum.",
    "cos_x": "The cosine of its position in the periodic box.",
}


def heading(subject: Subject) -> str:
    """Name a study or a series."""
    return f"{'Series' if subject.listing.is_series else 'Study'} {subject.listing.name}"


def introduction(subject: Subject) -> str:
    """Say what was simulated or read, and in which units the results are."""
    listing = subject.listing
    if listing.is_series:
        (row,) = subject.rows("steady_state")
        times = f"Times are in {row.time_unit}. " * bool(row.time_unit)
        unknown = "A number without a unit has that of the file. " * (not row.unit or not times)
        is_named = "direct" in subject.tables or "kernels" not in subject.tables
        unknown *= not (is_named and times)
        return f"{row.source}. {times}{unknown}{ERRORS}"
    pairs = "A case is a pair of bath temperatures (T_L, T_R). " * listing.cases[0].has_two_baths
    return f"{listing.system} {pairs}Units are those of the config, with k_B = 1. {ERRORS}"


def terms(subject: Subject) -> dict[str, str]:
    """Define what the findings on the second FDT speak of, if there are any."""
    tested = {row.observable for row in subject.rows("fdt")}
    own = {name: text for name, text in OBSERVABLES.items() if name in tested}
    return OF_THE_THEOREM | own if tested else {}
