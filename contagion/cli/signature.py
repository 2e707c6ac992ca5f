"""Gives a command options that it does not spell out."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

Command = Callable[..., None]


def extend(command: Command, added: Sequence[inspect.Parameter], gather: Callable[[dict[str, Any]], Any]) -> Command:
    """Typer reads options from a signature. So `added` stand in for the first parameter, which `gather` then makes."""
    _, *kept = inspect.signature(command).parameters.values()

    def run(**options: Any) -> None:
        given = {each.name.removesuffix("_"): options.pop(each.name) for each in added}
        command(gather(given), **options)

    run.__name__, run.__doc__, run.__annotations__ = command.__name__, command.__doc__, {}
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*kept, *added)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def parameter(name: str, kind: Any, details: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, details])
