"""Whatever a reader or the config loader is given, it returns a result or a `NessflowError`."""

import copy
import gzip
import os
from contextlib import suppress

import numpy as np
import pytest
import test_claims as claims
import test_series_files as files
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lammps_logs
from configs import ROOT, SMALL
from nessflow.config.files import file_faults
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.series.coefficient.prefactor import find_conversion
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.read import read_files
from nessflow.series.request import Coefficient, Request

fuzz = settings(
    max_examples=int(os.getenv("NESSFLOW_FUZZ_EXAMPLES", "200")),
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)


def damaged(originals, pieces):
    """One of the originals, with a few stretches replaced by pieces or by any bytes."""

    @st.composite
    def edits(draw):
        content = draw(st.sampled_from(originals))
        for _ in range(draw(st.integers(1, 4))):
            start = draw(st.integers(0, min(200, len(content))) | st.integers(0, len(content)))
            length = draw(st.sampled_from([0, 0, 1, 1, 2, 9, 60, len(content)]))
            new = draw(st.sampled_from(pieces).map(str.encode) | st.binary(max_size=4))
            content = content[:start] + new + content[start + length :]
        return content

    return edits()


XVG = ['@ title "x"', '@ xaxis label "Time (ps)"', '@ s0 legend "x"', '@ s1 legend "y"']
AVERAGES = ["# Time-averaged data for fix 1", "# TimeStep x y"]
LOG = ["LAMMPS (22 Jul 2025)", "units real", "timestep 0.5", "variable Jx equal c_flux[1]/vol"]
SERIES = [
    *map(str.encode, (files.PLAIN, files.CSV, files.CSV.replace(",", ";").replace(".", ","))),
    files.text(XVG, files.ROWS).encode(),
    files.text(AVERAGES, files.STEPS).encode(),
    files.text(LOG, files.thermo(files.STEPS)).encode(),
    files.PLAIN.encode("utf-16"),
    gzip.compress(files.PLAIN.encode(), mtime=0),
    files.zstd(files.PLAIN.encode()),
    files.saved(lambda file: np.save(file, files.TRIPLES)),
    files.saved(files.FRAME.to_parquet),
]
IN_SERIES = [*"\n\r\t ,;#@&\"'.-e0[]/*$()\0−", "", "nan", "inf", "1e999", "1e308", "9" * 30]
IN_SERIES += ["\nStep x\n", "\ntimestep 0\n", "\nrun 1\n", "\n---\n", f"\n{files.LOOP}\n", "time"]
REQUESTS = st.builds(
    Request,
    columns=st.sampled_from([[2], [2], None, ["x"], ["*"], [2, 3]]),
    dt=st.sampled_from([None, None, 0.5]),
    time_column=st.sampled_from([None, None, None, "none", 1]),
    decimal=st.sampled_from([None, None, None, ".", ","]),
    table=st.sampled_from([None, None, None, 1, 2]),
)


@pytest.mark.filterwarnings("ignore:Reading `.npy`", "ignore:invalid escape")  # in a .npy header
@fuzz
@given(content=damaged(SERIES, IN_SERIES) | st.binary(max_size=64), wanted=REQUESTS)
def test_any_file_gives_a_finite_series_or_a_message(tmp_path, content, wanted):
    (path := tmp_path / "series").write_bytes(content)
    try:
        series = read_files([path], wanted).series
    except NessflowError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(series.values).all()
        assert 0 < series.dt < np.inf


LOGGED = [claims.RIGHT[name][0] for name in ("a sheet's own volume", "GPUMD", "i-PI's stress")]
LOGGED = ["\n".join(text.splitlines()[:150]).encode() for text in LOGGED]
IN_SCRIPTS = ["", " ", "0", "-1", "*", "[", "[9]", "/0", "^99", "$", "1e999", "nan", "v_jx", "c_J"]
IN_SCRIPTS += [f"\n{line}\n" for line in lammps_logs.input_script("summed_stress", 1).splitlines()]
IN_SCRIPTS += ["\nfix 2 all ave/time\n", "\nfix 3 all nvt temp\n", "\ndimension 2\n", "\nregion\n"]


@fuzz
@given(data=st.data(), quantity=st.sampled_from([*QUANTITIES]), volume=st.sampled_from([None, 9]))
def test_any_header_gives_a_finite_prefactor_or_a_message(tmp_path, data, quantity, volume):
    content = data.draw(st.sampled_from(LOGGED))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, 450))
        new = data.draw(st.sampled_from(IN_SCRIPTS)).encode()
        content = content[:start] + new + content[start + data.draw(st.integers(0, 6)) :]
    (path := tmp_path / "series").write_bytes(content)
    given = Coefficient(quantity, "metal", 300, volume)
    with suppress(NessflowError):
        origins = read_files([path], Request([5], transport=given)).origins
        conversion, _ = find_conversion(origins, range(100), given, is_projected=False)
        assert 0 < conversion.prefactors[0] < np.inf


EXAMPLES = [path.read_bytes() for path in sorted(ROOT.glob("config/examples/*.yaml"))]
IN_YAML = [*"\n\t :-[]{},#\"'|>?%", "", "&a ", "*a", "<<: ", "---\n", "1e999", "010", "2026-13-45"]
IN_YAML += [f"!!{tag} " for tag in ("int", "float", "bool", "timestamp", "binary", "set", "omap")]


def assert_loads_or_explains(raw):
    try:
        config = load(raw)
    except NessflowError as error:
        assert "config/README.md" in str(error)
    else:
        assert config.studies or config.series


@fuzz
@given(content=damaged(EXAMPLES, IN_YAML))
def test_any_config_file_is_loaded_or_explained(tmp_path, content):
    (path := tmp_path / "mine.yaml").write_bytes(content)
    if not any(file_faults([path])):
        assert_loads_or_explains(yaml.safe_load(content.expandtabs(1)))


WORDS = [
    "kind",
    "sites",
    "fpu",
    "formula",
    "energy",
    "x**2",
    "1/x",
    "pattern",
    "uniform",
    "auto",
    "exact",
    "T_L",
    "potential.k",
]
NUMBERS = st.sampled_from([0, -1, 1, 2, 3, 0.5, 1e-300, 1e300, 10**400]) | st.floats()
KEYS = st.sampled_from(WORDS) | st.text(max_size=3)
VALUES = NUMBERS | st.recursive(
    st.none() | st.booleans() | NUMBERS | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS | NUMBERS, inner, max_size=3),
    max_leaves=5,
)


def places(node):
    """Each list or mapping within a config, with each of its keys."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.fixture(scope="module")
def configs():
    return [SMALL, *map(yaml.safe_load, EXAMPLES)]


@fuzz
@given(data=st.data())
def test_any_value_of_a_key_is_loaded_or_explained(configs, data):
    raw = copy.deepcopy(data.draw(st.sampled_from(configs)))
    for _ in range(data.draw(st.integers(1, 2))):
        node, key = data.draw(st.sampled_from([*places(raw)][::-1]))
        node[key] = data.draw(VALUES)
    assert_loads_or_explains(raw)
