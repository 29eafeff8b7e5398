import click

import genohmm

from ..help import Command


@click.command("models", Command)
@click.argument("model", required=False)
def command(model: str | None) -> None:
    """List the built-in models, or print MODEL (a name, file or result) as YAML.

    \b
      genohmm models
      genohmm models cpg > mine.yaml
    """
    from genohmm.api.models import builtin_files
    from genohmm.model.write import model_to_text

    files = builtin_files()
    if model is None:
        width = max(map(len, files))
        for name, path in files.items():  # loading them all would take seconds
            description = path.read_text(encoding="utf-8").split("description: ", 1)[1]
            click.echo(f"{name:<{width}}  {description.splitlines()[0].removesuffix('.')}")
    elif model in files:
        click.echo(files[model].read_text(encoding="utf-8"), nl=False)
    else:
        click.echo(model_to_text(genohmm.load_model(model)), nl=False)
