"""Format the tables that the HTML page shows beside each case's figures."""

from nessflow.report.answers import Answer, answer
from nessflow.report.numbers import plus_minus
from nessflow.storage.tables import Tables


def details(tables: Tables) -> list[Answer]:
    """Format the detailed results of one case.

    Parameters
    ----------
    tables
        The CSV tables, cut down to the rows of that case.

    Returns
    -------
    list
        An `Answer` each for the moments, the second FDT if it was tested, the kernels and the
        surrogates.
    """
    theorem = [_theorem(tables)] if "fdt" in tables else []
    return [_moments(tables), *theorem, _kernels(tables), _surrogates(tables)]


def window(tables: Tables) -> str:
    """Say which times were analysed, and whether the run was stationary then.

    Parameters
    ----------
    tables
        The CSV tables, cut down to the rows of one case.

    Returns
    -------
    str
        One sentence, with the reason for the verdict.
    """
    (row,) = tables["steady_state"].itertuples()
    verdict = "Stationary" if row.stationary else "Not stationary"
    return f"{verdict} from t = {row.window_start:g} to {row.window_end:g}: {row.reason}."


def _moments(tables: Tables) -> Answer:
    names = ("mean", "std", "skewness", "excess_kurtosis")
    rows = (
        (row["observable"], *(plus_minus(row[name], row[f"{name}_err"]) for name in names))
        for _, row in tables["observables"].iterrows()
    )
    return answer("Moments", rows, "observable", *names)


def _theorem(tables: Tables) -> Answer:
    names = ("classical_miss", "generalized_miss")
    rows = (
        (
            row["observable"],
            *(plus_minus(row[name], row[f"{name}_err"]) for name in names),
            row["verdict"],
            row["reason"],
        )
        for _, row in tables["fdt"].iterrows()
    )
    return answer("Second FDT", rows, "observable", *names, "verdict", "reason")


def _kernels(tables: Tables) -> Answer:
    rows = (
        (
            row.observable,
            row.method + (" (used)" if row.used else ""),
            plus_minus(row.omega, row.omega_err),
            plus_minus(row.kernel_0, row.kernel_0_err),
            str(row.note),
        )
        for row in tables["kernels"].itertuples()
    )
    return answer("Kernels", rows, "observable", "method", "omega", "K(0)", "note")


def _surrogates(tables: Tables) -> Answer:
    names = ("ks", "correlation_rms")
    rows = (
        (
            row["observable"],
            row["model"] + (" (chosen)" if row["chosen"] else ""),
            plus_minus(row["std_ratio"], row["std_ratio_err"]),
            *(f"{row[name]:.2g} ({row[f'{name}_floor']:.2g})" for name in names),
        )
        for _, row in tables["surrogates"].iterrows()
    )
    title = "Surrogates against held-out data (in brackets, the training data's own score)"
    return answer(title, rows, "observable", "model", "std_ratio", *names)
