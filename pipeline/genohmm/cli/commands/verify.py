import logging

import click

from genohmm.errors import GenohmmError
from genohmm.remote.urls import shown

from ..help import Command


@click.command("verify", Command)
@click.argument("store", metavar="OUT.zarr")
def command(store: str) -> None:
    """Read every chunk of a result, and list those that are missing, cut or altered."""
    from genohmm.store.reader import StoreReader
    from genohmm.store.verify import verify_store

    faults, sound = verify_store(StoreReader(store))
    store = shown(store)
    for fault in faults:
        click.echo(fault)
    if faults:
        raise GenohmmError(
            f"{store} is damaged: {faults[0]}"
            + (f", and {len(faults) - 1:,} more" if faults[1:] else "")
            + ". Copy the result again, or run its job with --update."
        )
    logging.getLogger("genohmm").info("%s is whole: %s chunks checked.", store, f"{sound:,}")
