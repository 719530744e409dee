"""The words and units that readers see, so that figures, the summary and the page all agree."""

from dataclasses import dataclass

# By the key that result files and the config use. Any other key is shown as it is.
NAMES = {
    # The methods that give a conductivity
    "second_fdt": "second FDT",
    "green_kubo": "Green-Kubo",
    "green_kubo_cold": "Green-Kubo (cold T)",
    "green_kubo_mean": "Green-Kubo (mean T)",
    "green_kubo_integrated": "Green-Kubo (integrated)",
    "green_kubo_ring": "Green-Kubo (ring)",
    "control_variate": "direct (control variate)",
    # Surrogates, and the data that they are scored on
    "held_out": "data (held out)",
    "gle_classical": "classical GLE",
    "gle_generalized": "generalized GLE",
    "pce": "Hermite chaos",
    "quantile_map": "quantile map",
    "mean_force": "GLE with mean force",
    # The fits of a kernel
    "volterra": "Volterra",
    "max_entropy": "maximum entropy",
    "laguerre_lasso": "Laguerre (LASSO)",
    # Potentials
    "lennard_jones": "Lennard-Jones",
    "lj_cut": "Lennard-Jones",
    "fpu": "FPU",
    "morse": "Morse",
    "toda": "Toda",
    "frenkel_kontorova": "Frenkel-Kontorova",
    # Swept keys
    "sites": "N",
}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def name_of(key: str) -> str:
    """Give the name under which a method, a model or a potential is shown."""
    return NAMES.get(key, key)


@dataclass(frozen=True)
class SeriesUnits:
    """The units of an imported series' time and of its values. An unknown one is empty."""

    time: str = ""
    value: str = ""

    def of(self, *, time: int = 0, value: int = 0) -> str:
        """Name the unit of time^time · value^value, or give "" if a part of it is unknown."""
        factors = [(name, n) for name, n in ((self.value, value), (self.time, time)) if n]
        if not all(name for name, _ in factors):
            return ""
        if len(factors) == 1 and factors[0][1] == 1:
            return factors[0][0]
        above = " ".join(_power(name, n) for name, n in factors if n > 0)
        return (above or "1") + "".join(f"/{_power(name, -n)}" for name, n in factors if n < 0)

    def label(self, text: str, *, time: int = 0, value: int = 0) -> str:
        """Add that unit to the name of a quantity, in brackets, if it is known."""
        unit = self.of(time=time, value=value)
        return f"{text} ({unit})" if unit else text


NO_UNITS = SeriesUnits()  # a simulation has the reduced units of its config


def _power(unit: str, exponent: int) -> str:
    base = unit if unit.isalpha() else f"[{unit}]"
    return base if exponent == 1 else base + str(exponent).translate(RAISED)
