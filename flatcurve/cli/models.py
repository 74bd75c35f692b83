"""`flatcurve models`: list, print, keep and split models."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from flatcurve.cli.data_options import print_notices
from flatcurve.cli.simulate import ModelName

models = typer.Typer(help="List the models, or work with a model file.")


@models.callback(invoke_without_command=True)
def list_models(context: typer.Context) -> None:
    if context.invoked_subcommand:
        return
    from flatcurve.core.errors import InputError
    from flatcurve.models.catalog import library_names, named_model, own_names

    names = [*library_names(), *own_names()]
    for name in names:
        try:
            title = " ".join(named_model(name).description.title.split())
        except InputError as error:
            title = f"Cannot be read. {error}"
        print(f"{name:{max(map(len, names))}}  {''.join(filter(str.isprintable, title))}")


def _checked_text(name_or_path: str) -> str:
    """The model's text, after a notice of anything in it that cannot be used."""
    from flatcurve.inference.methods import METHODS
    from flatcurve.models.catalog import load_model
    from flatcurve.models.defaults import CANNOT_RUN, fault_at_defaults
    from flatcurve.models.model import check_method

    model = load_model(name_or_path)
    if model.description.fit.method is not None:  # the methods take a while to import
        check_method(model, METHODS)
    fault = fault_at_defaults(model)
    print_notices([*model.formulas.notices, *([f"{CANNOT_RUN} {fault}"] if fault else [])])
    return model.text


@models.command()
def show(model: ModelName) -> None:
    """Check a model and print its file."""
    sys.stdout.buffer.write(_checked_text(model).encode())


@models.command()
def add(
    file: Annotated[Path, typer.Argument(help="A TOML file.")],
    replace: Annotated[bool, typer.Option(help="Replace your model of the same name.")] = False,
) -> None:
    """Keep a model, so that pages and commands know it by its name."""
    from flatcurve.jobs.compiling import request_compilation
    from flatcurve.models.catalog import backup_path, save_model

    saved = save_model(_checked_text(str(file)), replace=replace)
    request_compilation(saved)
    backup = backup_path(saved.name)
    previous = f" Its previous text is in {backup}." * backup.exists()
    print(f"Saved the model {saved.name}.{previous}", file=sys.stderr)


@models.command()
def delete(name: str) -> None:
    """Delete one of your own models. Its stored fits still open."""
    from flatcurve.jobs.compiling import forget_compilation
    from flatcurve.models.catalog import delete_model

    delete_model(name)
    forget_compilation(name)


@models.command()
def split(
    model: ModelName,
    tables: Annotated[list[Path], typer.Argument(help="A contact matrix, and populations.")],
) -> None:
    """Print a copy of a model, split into the groups of a contact matrix."""
    from flatcurve.data.contacts import read_contacts
    from flatcurve.data.reading.files.sources import source_at
    from flatcurve.models.catalog import library_names, load_model
    from flatcurve.models.editing import copy_of, with_groups
    from flatcurve.models.model import parse_model

    loaded, contacts = load_model(model), read_contacts([source_at(path) for path in tables])
    if loaded.name in library_names():
        loaded = parse_model(copy_of(loaded))
    grouped = with_groups(loaded, contacts.labels, contacts.populations, contacts.matrix)
    if contacts.notice:
        print(f"Notice: {contacts.notice}", file=sys.stderr)
    sys.stdout.buffer.write(grouped.text.encode())
