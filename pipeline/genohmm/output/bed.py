"""Features as BED."""

from typing import TextIO

from genohmm.model.model import Rules
from genohmm.store.reader import StoreReader

from .features import call_features


def write_bed(reader: StoreReader, rules: Rules, file: TextIO) -> int:
    """BED6, whose score is the mean posterior times 1000. Returns the number of features."""
    contigs, count = reader.contigs.names, 0
    names = ["_".join(label.split()) for label in rules.labels]
    for batch in call_features(reader, rules):
        count += len(batch)
        file.writelines(
            f"{contigs[contig]}\t{start}\t{end}\t{names[label]}\t{round(1000 * confidence)}\t.\n"
            for contig, start, end, label, confidence in batch.tolist()
        )
    return count
