"""A matrix for every token, and the chain rule that turns counts of words into single steps."""

from typing import Any

from ..arrays import Floats, Ints
from ..compiling import kernel
from ..simd.vectors import add_outer, aligned, load, step, store


def transposed(matrices: Floats, fill: float) -> Floats:
    states = matrices.shape[1]
    result = aligned(matrices.shape, fill)
    result[:, :, :states] = matrices[:, :, :states].transpose(0, 2, 1)
    return result


@kernel
def multiply_out(semiring: Any, shape: Any, prefix: Ints, last: Ints, matrices: Floats) -> None:
    """M[word] = M[its prefix] @ M[its last symbol], given the matrices of single symbols."""
    states = len(shape)
    for token in range(len(prefix)):
        if prefix[token] >= 0:
            for i in range(states):
                row = load(shape, matrices, prefix[token] * states + i)
                store(step(semiring, row, matrices, last[token]), matrices, token * states + i)


@kernel
def push_down(
    semiring: Any,
    shape: Any,
    prefix: Ints,
    last: Ints,
    matrices: Floats,
    transposes: Floats,
    gradient: Floats,
) -> None:
    """Pass the likelihood's gradient by each word's matrix on to the word's two factors:

    G[last] += M[prefix].T @ G[word], and G[prefix] += G[word] @ M[last].T.
    """
    states = len(shape)
    for token in range(len(prefix) - 1, -1, -1):
        if prefix[token] >= 0:
            for i in range(states):
                row = load(shape, gradient, token * states + i)
                add_outer(gradient, last[token], matrices, prefix[token] * states + i, row)
                passed = step(semiring, row, transposes, last[token])
                store(passed, gradient, token * states + i)
                for j in range(states):
                    gradient[prefix[token], i, j] += gradient[token, i, j]
