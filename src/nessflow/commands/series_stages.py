"""The stages of one series, one after another in memory: the work of `nessflow analyze`."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from nessflow.config.model import Config
from nessflow.coordinate.lammps import lammps_files
from nessflow.figures.render import render_series
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.page_settings import PageSettings
from nessflow.pipeline.series_settings import SeriesSettings
from nessflow.report.page import page
from nessflow.report.results import Results
from nessflow.stages.integral import integrate_correlation
from nessflow.stages.kernels import fit_kernel
from nessflow.stages.mean_force import fit_coordinate, training_model
from nessflow.stages.series import Imported
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.surrogates import generate_surrogate
from nessflow.storage.results import PAGE, publish
from nessflow.storage.tables import decode_tables


def analyze_series(config: Config, folder: Path) -> None:
    """Analyse a series, and write its results and the page. Nothing is cached.

    Parameters
    ----------
    config
        With exactly one entry in `series`.
    folder
        The results folder. It is left alone if a stage fails.
    """
    (series,) = config.series
    settings = SeriesSettings.of(series, config.seed)
    imported = Imported.read(series.files, settings.read)
    case = imported.as_case()
    files = case.table_files(imported.tables())
    del imported  # the case has its own copy of the values, which may fill much of the memory

    kernels, models = fit_kernel(case, settings.kernel)
    files |= case.table_files(kernels, settings.kernel)
    files |= case.table_files(estimate_statistics(case, settings.statistics), settings.statistics)
    coordinate = None
    if settings.mean_force:
        tables, fit = fit_coordinate(case, settings.mean_force)
        files |= case.table_files(tables, settings.mean_force) | lammps_files(fit.model.modes)
        coordinate = training_model(case, settings.mean_force, fit)
    surrogates = generate_surrogate(case, models, settings.surrogate, coordinate)
    files |= case.table_files(surrogates, settings.surrogate)
    files |= case.table_files(integrate_correlation(case, settings.integral), settings.integral)
    files |= render_series(decode_tables(files), settings.figures)

    results = Results(settings.listing, {series.name: files})
    text = page([results], PageSettings.of(config, [settings.listing], {}), folder)
    _publish(folder / series.name, results.files())
    _publish(folder, {PAGE: text.encode()})


def _publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """No job has made these files, so their stamp is named after their content."""
    key = digest({name: hashlib.sha256(content).hexdigest() for name, content in files.items()})
    publish(folder, key, files)
