"""Whether rounding explains why some written probabilities do not sum to 1."""

from collections.abc import Sequence
from decimal import Decimal

_UNNOTICED = 1e-6  # single precision, printed with all the digits of a double, is off by less
# With fewer than these, a number was chosen rather than rounded: 0.9 does not stand for 0.94.
_LEAST_DECIMALS, _LEAST_DIGITS = 2, 3


def rounding_explains(values: Sequence[float], excess: float) -> bool:
    """All are taken to be rounded alike, either to decimal places or to significant digits."""
    if abs(excess) <= _UNNOTICED:
        return True
    written = [Decimal(repr(value)).normalize() for value in values if value]
    sizes = [(number.adjusted(), len(number.as_tuple().digits)) for number in written]
    decimals = max(_LEAST_DECIMALS, *(digits - 1 - power for power, digits in sizes))
    most_digits = max(_LEAST_DIGITS, *(digits for _, digits in sizes))
    by_decimals = len(sizes) * 10.0**-decimals / 2
    by_digits = sum(10.0 ** (min(power, -1) + 1 - most_digits) / 2 for power, _ in sizes)
    return abs(excess) < max(by_decimals, by_digits) * (1 - 1e-9)
