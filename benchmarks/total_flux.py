"""Show that the w term of the total flux fades as the chain grows, in a figure for the manual."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from calibration import run, steady_state, study

from nessflow.config.model import Study
from nessflow.figures.style import STYLES, band, panels, select
from nessflow.figures.theme import BLUE, VERMILION, themed
from nessflow.stages.exact import solve_exactly
from nessflow.stages.settings import ExactSettings, TheoremSettings
from nessflow.stages.theorem import measure_theorem
from nessflow.storage.tables import Tables

SITES = (8, 16, 32, 64, 128, 256)
KINDS = {
    "harmonic": {"label": "harmonic", "color": BLUE},
    "fpu": {"label": "FPU-β", "color": VERMILION},
}
BATHS = {"T_L": 1, "T_R": 5}
STEP, LAGS = 0.05, 40


def setup(kind: str, sites: int) -> Study:
    times: dict[str, Any] = {"dt": 0.0125, "sample_every": STEP, "fine_duration": 3000}
    system = {"sites": sites, "potential": {"kind": kind}}
    return study(system, (1, 5), replicas=32, duration=6000 + 100 * sites, **times)


def measured(kind: str, sites: int) -> Tables:
    case, _ = steady_state(run(setup(kind, sites), **BATHS, seed=1))
    tables = measure_theorem(case, TheoremSettings(LAGS))
    return {name: select(table, observable="J_tot") for name, table in tables.items()}


def exact_share(sites: int) -> float:
    system = setup("harmonic", sites).system.spec
    tables = solve_exactly(ExactSettings(system, **BATHS, step=STEP, fit_lag=LAGS, max_lag=LAGS))
    peaks = select(tables["exact_fdt"], observable="J_tot")[["w_term", "kernel"]].abs().max()
    return float(peaks["w_term"] / peaks["kernel"])


def main() -> None:
    figure, (curves, fading) = panels(1, 2, 3.0)
    exact = [exact_share(sites) for sites in SITES]
    fading.plot(SITES, exact, **STYLES["exact"])
    print("exact, harmonic:", *(f"{share:.4f}" for share in exact))
    for kind, style in KINDS.items():
        runs = {sites: measured(kind, sites) for sites in SITES}
        rows = pd.concat({sites: tables["fdt_verdict"] for sites, tables in runs.items()})
        print(kind, rows[["w_share", "w_share_err", "generalized_miss", "verdict"]], sep="\n")
        fading.errorbar(SITES, rows["w_share"], rows["w_share_err"], fmt="o", markersize=4, **style)
    for sites, shade in zip(SITES[::2], np.linspace(0, 0.6, 3), strict=True):
        terms = runs[sites]["fdt"]
        line = {"label": f"$N = {sites}$", "color": str(shade)}
        band(curves, terms["lag"], terms["w_term"], terms["w_term_err"], **line)
    curves.set(xlabel="lag $t$", ylabel=r"$w$ term of $J_\mathrm{tot}$, FPU-β", xmargin=0)
    curves.legend()
    fading.set(
        xscale="log", yscale="log", xlabel="sites $N$", ylabel="peak of $w$ term over that of $K$"
    )
    fading.set_xticks(SITES, map(str, SITES))
    fading.tick_params(axis="x", which="minor", bottom=False)
    fading.legend()
    figure.savefig(Path(__file__).parents[1] / "docs" / "figures" / "total_flux.png", dpi=110)


if __name__ == "__main__":
    with themed():
        main()
