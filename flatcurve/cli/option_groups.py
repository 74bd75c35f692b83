"""Declare options once, for all the commands that take them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def option_groups(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Show Typer each group's parameters in place of the command's parameter of that name.

    A group is a dataclass or a function, and the command gets what it makes of its options.
    """
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: Command) -> Command:
        flat = [
            member
            for name, parameter in inspect.signature(command).parameters.items()
            for member in (members[name].values() if name in members else [parameter])
        ]
        signature = inspect.Signature([option.replace(kind=option.KEYWORD_ONLY) for option in flat])

        @wraps(command)
        def gathered(**given: Any) -> None:
            made = {n: groups[n](**{key: given.pop(key) for key in members[n]}) for n in groups}
            command(**given, **made)

        gathered.__signature__ = signature  # type: ignore[attr-defined]
        gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
        return gathered

    return decorate
