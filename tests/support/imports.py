"""Analyse other programs' files as an entry of `series` does, up to its first stage's tables."""

from pathlib import Path

from nessflow.config.load import load
from nessflow.config.series_files import files_of
from nessflow.pipeline.series_settings import read_settings
from nessflow.series.kinds import Route, routes_of
from nessflow.stages.direct import analyse_direct_runs
from nessflow.stages.finished_correlation import integrate_finished
from nessflow.stages.trajectory import read_trajectory


def written(folder, texts):
    """Write files that are given by their names, and list their paths."""
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return [str(folder / name) for name in texts]


def imported(paths, **keys):
    (series,) = load({"series": [{"name": "run", "path": paths, **keys}]}).series
    files, settings = [*files_of(series)], read_settings(series)
    (route,) = routes_of(settings.kinds)
    if route is Route.TRAJECTORY:
        tables, velocities = read_trajectory(files, settings, Path(paths[0]).parent)
        return tables | {"velocities": velocities}
    return (analyse_direct_runs if route is Route.DIRECT else integrate_finished)(files, settings)


def rows_of(table, digits=9):
    return "".join(" ".join(f"{x:.{digits}g}" for x in row) + "\n" for row in table)
