"""The bases that features cover, each counted once however many features overlap there."""

from dataclasses import dataclass

import numpy as np

from genohmm_kernels.arrays import Ints


@dataclass
class Coverage:
    bases: int = 0
    reach: int = 0  # the furthest end so far

    def add(self, rows: Ints) -> None:
        """`rows` is (feature, 2) on the axis of all contigs. Batches come in the genome's order."""
        starts, ends = rows[np.argsort(rows[:, 0], kind="stable")].T
        reach = np.maximum.accumulate(np.append(self.reach, ends))
        self.bases += int((reach[1:] - np.maximum(starts, reach[:-1])).sum())
        self.reach = int(reach[-1])
