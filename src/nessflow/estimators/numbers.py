"""Format a number with its error."""

import math


def plus_minus(value: float, err: float) -> str:
    """Write a value with its error, both rounded to the second significant digit of the error.

    Parameters
    ----------
    value, err
        The number and its standard error.

    Returns
    -------
    str
        Such as `3.270 ± 0.050`, or `(1.234 ± 0.056)e5` if the error is very large or small. It is
        the value alone if the error is 0 or NaN, and `-` if the value is not finite.
    """
    if not math.isfinite(value):
        return "-"
    if not err > 0:
        return f"{value + 0.0:g}"
    digits = 1 - math.floor(math.log10(err))
    if not 0 <= digits <= 7:
        power = math.floor(math.log10(max(abs(value), err)))
        value, err, digits = value / 10**power, err / 10**power, digits + power
        return f"({value:z.{digits}f} ± {err:.{digits}f})e{power}"
    return f"{value:z.{digits}f} ± {err:.{digits}f}"
