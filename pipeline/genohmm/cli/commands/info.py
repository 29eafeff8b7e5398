import click


@click.command("info")
@click.argument("store", metavar="OUT.zarr")
def command(store: str) -> None:
    """Describe a result: its genome, model, training and features."""
    from genohmm.output.summary import summarise, summary_text
    from genohmm.store.reader import StoreReader

    click.echo(summary_text(summarise(StoreReader(store))))
