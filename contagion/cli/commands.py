"""The list of commands. Each is imported only when it is used, so that `--help` and `--version` load no pandas."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any, cast

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

COMMANDS = {
    "serve": ("serve", "Serve the dashboard."),
    "run": ("results", "System loss by quarter and model."),
    "sweep": ("results", "System loss by shock and model, in one quarter."),
    "banks": ("results", "Results by bank, in one quarter."),
    "bounds": ("results", "How much the unknown network matters, in one quarter or in each from --from to --to."),
    "network": ("results", "One reconstructed network, or the best or worst that can be found, as exposures."),
    "check": ("check", "What was read, filled and left out, and how much of the system the sample covers."),
    "fetch": ("fetch", "Download public balance sheets, and store them for the dashboard."),
    "reverse": ("policy", "The smallest shock that reaches a loss, in one quarter or in each from --from to --to."),
    "inject": ("policy", "Where new capital helps most, in one quarter."),
    "remedies": (
        "remedies",
        "What a large-exposure limit, netting, compression and central clearing would save, in one quarter.",
    ),
    "disclose": ("remedies", "The few banks whose exposures would narrow the answer most, in one quarter."),
    "changes": (
        "remedies",
        "Why the loss moved between the quarters --from and --to, which by default are the last two.",
    ),
    "stress": (
        "stress",
        "Who fails on the stress alone, who through contagion, and how much capital is short, in one quarter.",
    ),
    "failures": ("stress", "Each bank fails in turn, in one quarter: whom it brings down, and who is vulnerable."),
    "runs": (
        "runs",
        "How large a deposit run each bank could meet, in one quarter. It needs no network.",
    ),
    "write-downs": ("exposures", "Losses on claims by instrument or debtor, for all banks or for one, in one quarter."),
    "counterparties": (
        "exposures",
        "Counterparties outside the sample, and how many banks have lent to each, in one quarter.",
    ),
    "backtest": (
        "evidence",
        "Whether the models pointed at the banks that went on to fail, beside the plain ratios.",
    ),
    "calibrate": (
        "evidence",
        "How often the likely range holds the truth, where the exposures are known.",
    ),
    "briefing": ("briefing", "A document for a committee, on one quarter."),
    "datasets": ("datasets", "List, change, export and delete stored datasets, whoever owns them."),
}
"""For each command, its module in this package and its line in `contagion --help`."""


class LazyGroup(TyperGroup):
    """A group whose commands are those of `COMMANDS`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = cast(Any, _Commands())

    def format_help(self, ctx: Any, formatter: Any) -> None:
        listed = {name: TyperCommand(name, help=line) for name, (_, line) in COMMANDS.items()}
        summary = TyperGroup(
            name=self.name,
            commands=dict(listed),
            params=self.params,
            help=self.help,
            rich_markup_mode=self.rich_markup_mode,
        )
        _blank_switch_types(summary, ctx)
        summary.format_help(ctx, formatter)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if command := super().get_command(ctx, cmd_name):
            _blank_switch_types(command, ctx)
        return command


def _blank_switch_types(command: Any, ctx: Any) -> None:
    """Typer's help shows `<bool>` after a switch, as if it took a value."""
    for parameter in command.get_params(ctx):
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    for each in getattr(command, "commands", {}).values():
        _blank_switch_types(each, ctx)


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        module = import_module(f"contagion.cli.{COMMANDS[name][0]}")
        return typer.main.get_group(module.app).commands[name]

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)
