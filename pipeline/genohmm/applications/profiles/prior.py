"""What columns and gaps are like before any counts. `benchmarks/profiles_prior.py` fits it."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.profiles.mixture import log_evidence
from genohmm_kernels.profiles.stripes import DD, DM, II, IM, MD, MI, MM

from .residues import Residues

FILE = Path(__file__).with_name("priors.json")
STATES = ([MM, MI, MD], [IM, II], [DM, DD])


@dataclass(frozen=True, eq=False)
class Prior:
    shares: Floats  # of each Dirichlet component of the emissions
    alphas: Floats  # (component, residue)
    steps: Floats  # the pseudocounts of the 7 transitions

    def components(self, counts: Floats) -> Floats:
        """(column, component) posteriors."""
        logs = log_evidence(np.ascontiguousarray(counts), self.alphas) + np.log(self.shares)
        chances: Floats = np.exp(logs - logs.max(1, keepdims=True))
        chances /= chances.sum(1, keepdims=True)
        return chances

    def emissions(self, counts: Floats) -> Floats:
        """The posterior mean of each column."""
        weights = self.components(counts) / (counts.sum(1, keepdims=True) + self.alphas.sum(1))
        means: Floats = weights @ self.alphas + weights.sum(1, keepdims=True) * counts
        return means

    def transitions(self, counts: Floats) -> Floats:
        """The start has no delete state, and nothing follows the last column."""
        found = counts + self.steps
        found[0, DD] = found[-1, DD] = found[-1, MD] = 0
        for state in STATES:
            found[:, state] /= found[:, state].sum(1, keepdims=True)
        return found


@cache
def prior_of(residues: Residues) -> Prior:
    found = json.loads(FILE.read_text())[residues.name]
    return Prior(**{name: np.array(values) for name, values in found.items()})
