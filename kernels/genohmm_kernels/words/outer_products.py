"""A chunk's outer products all at once, for matrices too large to update at every step."""

from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..compiling import kernel
from ..simd.vectors import add_to, fill, load_from, multiply_add

_EIGHT = (0,) * 8


@kernel
def add_by_token(
    shape: Any, tokens: Array, alphas: Floats, betas: Floats, gradient: Floats
) -> None:
    """Add outer(alphas[n], betas[n]) to `gradient[tokens[n]]`, visiting each matrix just once.

    The matrices are square, of a multiple of 8 rows. A tile of 4 by 8 is summed in registers.
    """
    bounds, order = np.zeros(len(gradient) + 2, np.int64), np.empty(len(tokens), np.int64)
    for n in range(len(tokens)):  # a counting sort
        bounds[tokens[n] + 2] += 1
    for n in range(2, len(bounds)):
        bounds[n] += bounds[n - 1]
    for n in range(len(tokens)):
        order[bounds[tokens[n] + 1]] = n
        bounds[tokens[n] + 1] += 1
    size, flat = len(shape), alphas.reshape(-1)
    for token in range(len(gradient)):
        places = order[bounds[token] : bounds[token + 1]]
        for tile in range(size // 4 * (size // 8) if len(places) else 0):
            row, lane = np.uint64(tile // (size // 8) * 4), tile % (size // 8) * 8
            a = b = c = d = fill(_EIGHT, 0.0)
            for k in range(len(places)):
                alpha = np.uint64(places[k] * size) + row
                beta = load_from(_EIGHT, betas, places[k] * size + lane)
                a = multiply_add(fill(_EIGHT, flat[alpha]), beta, a)
                b = multiply_add(fill(_EIGHT, flat[alpha + np.uint64(1)]), beta, b)
                c = multiply_add(fill(_EIGHT, flat[alpha + np.uint64(2)]), beta, c)
                d = multiply_add(fill(_EIGHT, flat[alpha + np.uint64(3)]), beta, d)
            corner = (token * size + np.int64(row)) * size + lane
            add_to(gradient, corner, a)
            add_to(gradient, corner + size, b)
            add_to(gradient, corner + 2 * size, c)
            add_to(gradient, corner + 3 * size, d)
