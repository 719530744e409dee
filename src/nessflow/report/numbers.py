"""Numbers as a reader wants them."""

import math


def plus_minus(value: float, err: float) -> str:
    """The value to the second digit of its error."""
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
