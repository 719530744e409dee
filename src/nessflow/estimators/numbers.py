"""Format a number, alone or with its error."""

import math

from nessflow.labels import RAISED

PLAIN_DECIMALS = range(-3, 8)  # with more or fewer, a number is written with a power of ten
NEGLIGIBLE = 1e-12  # a smaller relative error is that of rounding


def plus_minus(value: float, err: float) -> str:
    """Write a value with its error, both rounded to the second significant digit of the error.

    Examples are `3.270 ± 0.050` and `(1.234 ± 0.056) × 10⁻⁹`. It is the value alone if the error is
    0 or NaN, and `-` if the value is not finite.
    """
    if not (math.isfinite(value) and NEGLIGIBLE * abs(value) < err < math.inf):
        return number(value)
    decimals = 1 - math.floor(math.log10(err))
    power = math.floor(math.log10(max(abs(value), err)))
    if decimals in PLAIN_DECIMALS or abs(power) < 3:
        return " ± ".join(f"{round(x, decimals):z.{max(0, decimals)}f}" for x in (value, err))
    value, err, decimals = value / 10**power, err / 10**power, decimals + power
    return f"({value:z.{decimals}f} ± {err:.{decimals}f}){_times_ten(power)}"


def number(value: float, digits: int = 6) -> str:
    """Write a number with up to so many significant digits, or `-` if it is not finite."""
    mantissa, _, power = f"{value + 0.0:.{digits}g}".partition("e")
    return mantissa + (_times_ten(int(power)) if power else "") if math.isfinite(value) else "-"


def _times_ten(power: int) -> str:
    return " × 10" + str(power).translate(RAISED)
