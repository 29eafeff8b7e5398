"""Emissions from counts, under a mixture of Dirichlet distributions."""

import math

import numpy as np

from ..arrays import Floats
from ..compiling import kernel


@kernel
def log_evidence(counts: Floats, alphas: Floats) -> Floats:
    """(column, component): the log probability of each row of `counts`, in one order of draws."""
    evidence = np.empty((len(counts), len(alphas)))
    for c in range(len(alphas)):
        alpha, strength, unseen = alphas[c], 0.0, np.empty(alphas.shape[1])
        for x in range(len(alpha)):
            strength += alpha[x]
            unseen[x] = math.lgamma(alpha[x])
        for k in range(len(counts)):
            found, draws = math.lgamma(strength), 0.0
            for x in range(len(alpha)):
                if counts[k, x] > 0:
                    found += math.lgamma(counts[k, x] + alpha[x]) - unseen[x]
                    draws += counts[k, x]
            evidence[k, c] = found - math.lgamma(strength + draws)
    return evidence
