import logging
import sys
from pathlib import Path
from typing import Any

import click

from genohmm.errors import InputError
from genohmm.files import check_output, replacing


@click.command("export")
@click.argument("store", metavar="OUT.zarr")
@click.option("-o", "--output", default="-", metavar="FILE", help="A .bed file. [default: stdout]")
@click.option("--label", "labels", multiple=True, help="Call this label. May be repeated.")
@click.option("--decoding", type=click.Choice(["viterbi", "posterior"]), help="What to call from.")
@click.option("--threshold", type=float, metavar="P", help="Call where the posterior is P or more.")
@click.option("--merge", type=int, metavar="BASES", help="Join features at most this far apart.")
@click.option("--min-length", type=int, metavar="BASES", help="Drop shorter features.")
def command(store: str, output: str, **changes: Any) -> None:
    """Write a result's features, by the model's own rules unless flags change them."""
    from genohmm.output.bed import write_bed
    from genohmm.output.features import choose_rules, describe_rules
    from genohmm.store.reader import StoreReader

    reader = StoreReader(store)
    rules = choose_rules(reader, **changes)
    if output == "-":
        count = write_bed(reader, rules, sys.stdout)
    elif not output.lower().endswith(".bed"):
        raise InputError(f"{output}: the suffix names no format. Use .bed.")
    else:
        check_output(Path(output))
        with replacing(Path(output)) as aside, open(aside, "w", encoding="utf-8") as file:
            count = write_bed(reader, rules, file)
    how = describe_rules(reader, rules)
    logging.getLogger("genohmm").info("Wrote %s features to %s (%s).", f"{count:,}", output, how)
