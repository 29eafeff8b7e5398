"""The cross-entropy of an HMM's island posterior against labels, and its gradient.

The derivative of a weighted sum of posteriors by a log-parameter is the covariance of that sum with
the parameter's count. That is also how fast the expected count changes as the island state is
favoured by those weights, so two passes of forward-backward give every derivative.
"""

import numpy as np
from numba import njit

from genohmm_kernels.semirings import Scaled
from genohmm_kernels.simd.vectors import add_outer, largest, load, multiply, scale, step, store

STRIDE = 8  # the loss looks at one base in this many, since neighbours say the same
LANES = 8  # the most states; a smaller model is padded with states that cannot be reached
_SHAPE = (0,) * LANES
_FLOOR = 1e-3  # the chance that a label is wrong, which bounds what one base can cost
_NUDGE = 1e-8  # about the root of the rounding error, as usual for a forward difference


@njit(error_model="numpy")
def _sweep(sums, codes, start, matrices, transposed, favour, share, counts, room):
    """Forward-backward, with the emissions at each stride's end multiplied by `favour`.

    Adds `share` of the counts, less their own factor, and returns the log-likelihood.
    """
    alphas, factors, posterior = room
    alpha, strides, total = load(_SHAPE, start, 0), len(codes) // STRIDE, 0.0
    for n in range(strides):
        for t in range(n * STRIDE, (n + 1) * STRIDE):
            store(alpha, alphas, t)
            alpha = step(sums, alpha, matrices, codes[t])
        factors[n] = 1 / largest(alpha)
        alpha = scale(sums, multiply(alpha, load(_SHAPE, favour, n)), factors[n])
        total -= np.log(factors[n])
    store(alpha, alphas, len(codes))
    last = alphas[len(codes)].sum()
    posterior[strides] = share / last
    beta = load(_SHAPE, posterior, strides)
    for n in range(strides - 1, -1, -1):
        store(multiply(load(_SHAPE, alphas, (n + 1) * STRIDE), beta), posterior, n)
        beta = scale(sums, multiply(beta, load(_SHAPE, favour, n)), factors[n])
        for t in range((n + 1) * STRIDE - 1, n * STRIDE - 1, -1):
            add_outer(counts, codes[t], alphas, t, beta)
            beta = step(sums, beta, transposed, codes[t])
    return total + np.log(last)


@njit(error_model="numpy")
def _windows(sums, codes, truth, weight, bounds, realism, start, matrices, transposed):
    longest = np.diff(bounds).max() + 1
    room = (np.empty((longest * STRIDE, LANES)), np.empty(longest), np.empty((longest, LANES)))
    neutral, favour, posterior = np.ones((longest, LANES)), np.ones((longest, LANES)), room[2]
    loss, counts = 0.0, np.zeros(matrices.shape)
    for window in range(len(bounds) - 1):
        first, last = bounds[window], bounds[window + 1]
        own, share = codes[first * STRIDE : last * STRIDE], -1 / _NUDGE - realism[window]
        score = _sweep(sums, own, start, matrices, transposed, neutral, share, counts, room)
        loss -= realism[window] * score
        for n in range(last - first):
            inside = posterior[n, 0] / share
            right = _FLOOR + (inside if truth[first + n] else 1 - inside)
            loss -= weight[first + n] * np.log(right / (1 + _FLOOR))
            slope = weight[first + n] / right * (-1 if truth[first + n] else 1)
            favour[n, 0] = 1 + _NUDGE * slope
        _sweep(sums, own, start, matrices, transposed, favour, 1 / _NUDGE, counts, room)
    return loss, counts * matrices


def loss_and_gradient(codes, truth, weight, bounds, realism, start, moves, emit):
    """The loss, with its derivatives by the logs of `moves` and of `emit` (code, state).

    `truth`, `weight` and the windows' `bounds` count in strides of `codes`. State 0 is the island.
    The loss is the weighted cross-entropy, less the log-likelihood of each window times its
    `realism`.
    """
    matrices = moves * emit[:, None, :]
    transposed = matrices.transpose(0, 2, 1).copy()
    loss, slopes = _windows(
        Scaled(), codes, truth, weight, bounds, realism, start, matrices, transposed
    )
    return loss, slopes.sum(0), slopes.sum(1)
