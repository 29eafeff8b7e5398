"""From a whole gene's posterior to the probability that it is real.

The model takes its bases to be independent given a few before, so it adds up more evidence than
there is, and most of all in short reading frames.
"""

from typing import NamedTuple

import numpy as np

from genohmm_kernels.arrays import Array, Floats


class Calibration(NamedTuple):
    """The terms of a whole gene's log odds of being real. The defaults change nothing."""

    posterior: float = 1.0  # times the log odds of its posterior
    length: float = 0.0  # times the log of its length in kb
    offset: float = 0.0


CALIBRATION = Calibration(posterior=0.28, length=1.34, offset=0.97)
"""As `benchmarks/calibration_genes.py` fits it. docs/bacterial-genes.md names the annotations."""

_SUREST = 1e-5  # posteriors are stored in steps of about this


def terms(posterior: Floats, length: Array) -> Floats:
    """(gene, term) what `Calibration` weighs."""
    kept = posterior.clip(_SUREST, 1 - _SUREST)
    return np.stack([np.log(kept / (1 - kept)), np.log(length / 1000), np.ones(len(kept))], 1)


def confidence(calibration: Calibration, posterior: Floats, length: Array) -> Floats:
    """Never more than the posterior, so that length alone cannot make a gene of a reading frame."""
    log_odds = (terms(posterior, length) * calibration).sum(1)  # @ rounds by the number of rows
    return np.asarray(np.minimum(np.exp(-np.logaddexp(0, -log_odds)), posterior))
