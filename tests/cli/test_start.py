"""Commands and public names are imported when they are used, and are all there."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import typer

import contagion.cli
from contagion.cli.commands import COMMANDS


def test_the_list_of_commands_is_what_the_modules_declare():
    modules = {
        each.name: import_module(f"contagion.cli.{each.name}") for each in pkgutil.iter_modules(contagion.cli.__path__)
    }
    declared = {
        name: (module, " ".join(command.help.split("\n\n")[0].split()))
        for module, code in modules.items()
        if hasattr(code, "app")
        for name, command in typer.main.get_group(code.app).commands.items()
    }
    assert declared == COMMANDS


def test_help_lists_every_command_without_importing_the_engine():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "contagion", "--help"], capture_output=True, text=True, check=True
    )
    assert [name for name in COMMANDS if f" {name} " not in run.stdout] == []
    assert " numpy" not in run.stderr


def test_help_gives_a_switch_no_value(command):
    for words in ([], ["runs"], ["datasets", "add"]):
        shown = command(*words, "--help").out
        assert "--help" in shown
        assert "bool" not in shown


def test_a_mistyped_command_gets_a_suggestion(command):
    outcome = command("stres")
    assert outcome.code == 2
    assert "'stress'" in outcome.err


def test_public_names_and_subpackages_are_attributes():
    assert {"run", "Scenario"} <= set(dir(contagion)) & set(contagion.__all__)
    assert contagion.errors.InputError is contagion.InputError
    assert not hasattr(contagion, "nothing")
