import logging
import time

import click

from ..help import Command


def _size(size: float) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if size >= scale:
            return f"{size / scale:.1f} {unit}"
    return f"{size / 1e3:.1f} kB"


@click.command("cache", Command)
@click.option("--clean", is_flag=True, help="Remove all that no running job is using.")
@click.option(
    "--older-than",
    type=click.IntRange(0, 100_000),
    metavar="DAYS",
    help="With --clean, remove only what has gone unused for so long.",
)
def command(clean: bool, older_than: int | None) -> None:
    """List or clean the cache of indexed genomes, downloads and compiled code.

    Set GENOHMM_CACHE to move it, for instance to a disk that all nodes of a cluster share.
    """
    from genohmm.genome import cache
    from genohmm_kernels.cache import cache_folder

    if older_than is not None and not clean:
        raise click.UsageError("--older-than goes with --clean.")
    if clean:
        removed, kept = cache.clean(older_than or 0)
        freed = _size(sum(item.size for item in removed))
        if logging.getLogger("genohmm").isEnabledFor(logging.INFO):
            click.echo(f"Removed {freed} from {cache_folder()}")
        for item in kept:
            click.echo(f"Kept, as it is in use or not yours to remove: {item.name}")
        return
    items = cache.items()
    click.echo(f"{cache_folder()} holds {_size(sum(item.size for item in items))}")
    for item in items:
        day = time.strftime("%Y-%m-%d", time.localtime(item.used))
        click.echo(f"{item.kind:<10} {_size(item.size):>9}  {day}  {item.name}")
