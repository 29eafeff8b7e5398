"""The three kinds of arithmetic. A kernel takes one as an argument and is compiled for it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from .arrays import Floats, log


class Scaled(NamedTuple):
    """Sums of products of probabilities, rescaled by powers of two. Fast, but can underflow."""

    name: int = 0


class Logs(NamedTuple):
    """The same sums in logarithms. Always right."""

    name: int = 1


class Best(NamedTuple):
    """Maxima of sums of logarithms, for Viterbi."""

    name: int = 2


Semiring = Scaled | Logs | Best

GRID = 2.0**-36
"""Viterbi scores are multiples of this, so sums are exact and a tie is a tie in any order."""


def weights(semiring: Semiring, probabilities: Floats) -> Floats:
    """Probabilities as `semiring` holds them."""
    if isinstance(semiring, Scaled):
        return probabilities
    logs = log(probabilities)
    return np.rint(logs / GRID) * GRID if isinstance(semiring, Best) else logs


LOG_SMALLEST = -1000 * math.log(2)
"""A little above the smallest normal double, 2**-1022."""


def underflow_floor(arcs: Floats, emissions: Floats) -> float:
    """A scaled value under this could underflow in one step. It is 1 if any value could."""
    least = log(arcs).min() + log(emissions.min(where=emissions > 0, initial=1.0))
    return float(np.exp(min(LOG_SMALLEST - least, 0.0)))


def _by_semiring(scaled: Any, logs: Any, best: Any) -> Callable[..., Any]:
    """A function `f(semiring, *arguments)` that is chosen when its caller is compiled."""
    choices = {Scaled: scaled, Logs: logs, Best: best}

    def operation(*arguments: Any) -> Any:
        raise NotImplementedError("for compiled code only")

    @overload(operation, strict=False, jit_options={"error_model": "numpy"})  # type: ignore[untyped-decorator]
    def choose(semiring: Any, *arguments: Any) -> Any:
        return choices[semiring.instance_class]

    return operation


@intrinsic  # type: ignore[untyped-decorator]
def _exponent(_: Any, value: Any) -> Any:
    """floor(log2(value)) of a positive normal number."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        return builder.sub(builder.lshr(builder.bitcast(arguments[0], word), word(52)), word(1023))

    return types.int64(types.float64), build


@intrinsic  # type: ignore[untyped-decorator]
def _two_to(_: Any, exponent: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        bits = builder.shl(builder.add(arguments[0], word(1023)), word(52))
        return builder.bitcast(bits, ir.DoubleType())

    return types.float64(types.int64), build


def _add_logs(s: Any, a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    # Beyond 40 nats the smaller term is under half an ulp of the larger.
    return high + math.log1p(math.exp(low - high)) if low > high - 40.0 else high


def _in_logs(scaled: Any, logarithmic: Any) -> Callable[..., Any]:
    return _by_semiring(scaled, logarithmic, logarithmic)


_LN2 = math.log(2.0)

is_scaled = _in_logs(lambda s: True, lambda s: False)
is_best = _by_semiring(lambda s: False, lambda s: False, lambda s: True)
zero = _in_logs(lambda s: 0.0, lambda s: -np.inf)
one = _in_logs(lambda s: 1.0, lambda s: 0.0)
times = _in_logs(lambda s, a, b: a * b, lambda s, a, b: a + b)
over = _in_logs(lambda s, a, b: a / b, lambda s, a, b: a - b)
plus = _by_semiring(lambda s, a, b: a + b, _add_logs, lambda s, a, b: max(a, b))
from_log = _in_logs(lambda s, a: math.exp(a) if a > -np.inf else 0.0, lambda s, a: a)
to_log = _in_logs(lambda s, a: math.log(a) if a > 0.0 else -np.inf, lambda s, a: a)

# Rescaling a vector whose largest component is `top`: multiply it by `rescaler`, add `shift` to a
# running total, and turn that total into nats at the end. Scaled shifts are integers, so exact.
rescaler = _in_logs(lambda s, top: _two_to(-_exponent(top)), lambda s, top: -top)
shift = _in_logs(lambda s, top: float(_exponent(top)), lambda s, top: top)
nats = _in_logs(lambda s, total: total * _LN2, lambda s, total: total)
