"""The files of the results folder that come with each stage, and the capabilities they need."""

from nessflow.simulation.system import System

KERNELS = ("kernels.csv", "kernel.parquet", "extrapolation.parquet", "kernels.png")
SURROGATES = ("surrogates.csv", "paths.parquet", "momenta.png", "paths.png")
SERIES_SURROGATES = ("surrogates.csv", "paths.parquet", "surrogates.png", "paths.png")
MOMENTS = ("observables.csv", "correlation.parquet", "pdf.parquet")
ENERGY = (
    "energy.parquet",
    "energy_spread.parquet",
    "energy_pdf.parquet",
    "surrogate_heat.csv",
    "flux.png",
    "energy.png",
)
MATRIX = ("matrix_gle.csv", "matrix_fdt.parquet", "matrix_fdt.png")
SPECTRAL_FLUX = ("flux_frequencies.csv", "spectral_flux.parquet", "spectral_flux.png")
CURRENTS = ("conductivity.csv", "tails.csv", "currents.parquet", "currents.png")
MODES = ("hydrodynamics.csv", "modes.parquet", "peaks.parquet", "modes.png", "peaks.png")
RESPONSE = ("first_fdt.csv", "response.parquet", "response.png")
COORDINATE = (
    "coordinate.csv",
    "barriers.csv",
    "embedding.csv",
    "passage.csv",
    "mean_force.parquet",
    "friction.parquet",
    "gle_drift.txt",
    "lammps_fix.txt",
    "mean_force.png",
)
INTEGRAL = (
    "integral.csv",
    "components.csv",
    "running_integral.parquet",
    "spectrum.parquet",
    "integral.png",
    "history.png",
)
PLATEAU = ("integral.csv", "components.csv", "running_integral.parquet", "plateau.png")
DIRECT = (
    "direct.csv",
    "jumps.csv",
    "direct_profile.parquet",
    "direct_history.parquet",
    "direct.png",
)
LENGTHS = ("lengths.csv", "lengths.png")


def wanted(*choices: tuple[object, ...]) -> list[str]:
    """List the files of each choice, a condition and then its files, whose condition is true."""
    return [str(file) for is_wanted, *files in choices if is_wanted for file in files]


def statistics(system: System) -> list[str]:
    """List the files of `estimate_statistics`."""
    return wanted(
        (True, *MOMENTS),
        (system.has_profile, "profile.parquet", "profiles.png"),
        (system.has_heat_baths, "cumulants.csv", "fluctuation_theorem.csv", "heat.png"),
        (system.is_forced, "energy_balance.csv"),
        (not system.has_flux, "thermodynamics.csv", "history.png"),
        (system.axis, "bulk.csv"),
        (system.end_baths, "control_variate.csv"),
        (system.disorder, "realisations.csv", "masses.parquet"),
    )


def theorem(system: System) -> list[str]:
    """List the files of `measure_theorem`. With bulk noise, it only says why there is no test."""
    return wanted((True, "fdt.csv"), (not system.bulk_noise, "fdt.parquet", "fdt.png"))
