"""The score of the best local path. A profile file states how it is spread on random sequences."""

import numpy as np

from ..arrays import Array, Bytes, Floats
from ..compiling import kernel
from .forward import local_flanks, local_score
from .stripes import DD, DM, ENTRY, II, IM, MD, MI, MM


@kernel
def best_path_scores(bits: Floats, log_steps: Floats, sequences: Bytes) -> Floats:
    """In bits, for each column of `sequences` (position, sequence), which are stepped together.

    `bits` is (column, symbol), and `log_steps` the base-2 logarithm of `local_steps`.
    """
    length, count = sequences.shape
    flanks, never = local_flanks(length), np.float32(-1e30)
    stay, leave = np.log2(flanks.stay), np.log2(1 - flanks.stay)
    onward = np.full((len(bits) + 1, count), never)  # into the next row's M
    inserts = np.full((len(bits), count), never)
    ended, begin = np.full(count, -np.inf), np.empty(count, np.float32)
    t: Array = log_steps.astype(np.float32)
    for i in range(length):
        match, delete, end = np.full(count, never), np.full(count, never), np.full(count, never)
        arriving = np.full(count, never)
        for s in range(count):
            begin[s] = max(i * stay, ended[s]) + leave
        for k in range(len(bits)):
            mm, mi, md, im, ii = t[k, MM], t[k, MI], t[k, MD], t[k, IM], t[k, II]
            dm, dd, entry, into, insert = t[k, DM], t[k, DD], t[k, ENTRY], onward[k], inserts[k]
            for s in range(count):
                match[s] = bits[k, sequences[i, s]]
            for s in range(count):
                match[s] += max(into[s], begin[s] + entry)
                into[s] = arriving[s]
                end[s] = max(end[s], match[s])
            for s in range(count):
                arriving[s] = max(max(match[s] + mm, insert[s] + im), delete[s] + dm)
            for s in range(count):
                insert[s] = max(match[s] + mi, insert[s] + ii)
                delete[s] = max(match[s] + md, delete[s] + dd)
        for s in range(count):  # J and C are alike, since each follows half of the ends
            ended[s] = max(ended[s] + stay, end[s] - 1.0)
    for s in range(count):
        ended[s] = local_score(ended[s] + leave, length, length)
    return ended
