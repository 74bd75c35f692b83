"""`--method`, and an option for each of the methods' settings."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from flatcurve.cli.option_groups import Command, option_groups

if TYPE_CHECKING:
    from flatcurve.inference.request.method_fields import Setting


def method_options() -> Callable[..., dict[str, Any]]:
    """A group of options, which gathers their values by name."""
    from flatcurve.inference.methods import METHODS
    from flatcurve.inference.request.spec import DEFAULT_METHOD

    settings: dict[str, Setting] = {}
    helps: dict[str, list[str]] = {}
    for method in METHODS.values():
        for setting in method.settings.offered():
            settings.setdefault(setting.name, setting)
            helps.setdefault(setting.name, []).append(f"{method.label}: {_help(setting)}")
    names: Any = Literal[tuple(METHODS)]
    help = f"How to fit. Usually {DEFAULT_METHOD}, unless the model names another."
    parameters = [_parameter("method", Annotated[names | None, typer.Option(help=help)], None)]
    parameters += [_option(setting, " ".join(helps[name])) for name, setting in settings.items()]

    def keywords(**given: Any) -> dict[str, Any]:
        return given

    keywords.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return keywords


def _help(setting: "Setting") -> str:
    if setting.kind is dict:
        ending = "Repeat for each parameter."
    else:
        default = setting.default
        usual = f"{default:,.12g}" if type(default) in (int, float) else default
        usual = setting.if_unset.lower() if default is None else usual
        ending = usual and f"Usually {usual}."
    return " ".join(filter(None, [f"{setting.label}.", setting.hint, ending]))


def _option(setting: "Setting", help: str) -> inspect.Parameter:
    """Each defaults to None, which leaves the default to the chosen method and the model."""
    kind: Any = list[str] if setting.kind is dict else setting.kind
    metavar = "NAME=VALUE" if setting.kind is dict else None
    option = typer.Option(help=help, metavar=metavar)
    return _parameter(setting.name, Annotated[kind | None, option], None)


def _parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def add_fitting_command(app: typer.Typer, name: str, command: Command) -> None:
    """Add a command whose parameter `method` stands for the methods' options.

    They are looked up only when it is used, since that would make `flatcurve --help` several
    times slower.
    """

    class Deferred(TyperCommand):
        @cached_property
        def whole(self) -> Any:
            alone = typer.Typer(add_completion=False, rich_markup_mode=app.rich_markup_mode)
            alone.command(name)(option_groups(method=method_options())(command))
            return typer.main.get_command(alone)

        params: Any = property(lambda self: self.whole.params, lambda self, _: None)

        def make_context(self, *args: Any, **kwargs: Any) -> Any:
            return self.whole.make_context(*args, **kwargs)

    app.command(name, cls=Deferred, help=command.__doc__)(lambda: None)
