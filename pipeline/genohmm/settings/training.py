"""How a model is trained."""

from dataclasses import dataclass

from .option import Options, option


@dataclass(frozen=True)
class Training(Options):
    iterations: int = option(100, "The most updates to make.", int, "N", least=0)
    tolerance: float = option(
        1e-6, "Stop when an update gains less than this, in nats per base.", float, "X", least=0
    )
    pseudocount: float = option(
        0.1, "Added to the count of every free, non-zero parameter.", float, "X", least=0
    )
    method: str = option(
        "baum-welch", "Count over all paths, or the best one.", choices=("baum-welch", "viterbi")
    )
    genetic_code: int | None = option(
        None, "For bacterial-genes: 11 or 4. [default: chosen from the genome]", int, "N"
    )
