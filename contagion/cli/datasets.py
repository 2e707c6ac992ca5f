"""`contagion datasets`: what the operator can do with any stored dataset, whoever owns it."""

import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from contagion import limits, settings
from contagion.cli.console import notice, plain
from contagion.cli.output import Format, Output
from contagion.cli.reading import FILES_HELP, reading_command
from contagion.data.demo import DEMO
from contagion.data.load import Reading, read
from contagion.data.owners import OPERATOR, new_token
from contagion.data.panel import Panel
from contagion.data.reading.options import COLUMN, OPTIONS
from contagion.data.revising import read_replacement
from contagion.data.store import Dataset, Store
from contagion.data.writing import exposures_csv, panel_csv
from contagion.errors import InputError
from contagion.report.drawing.chart import Table

app = typer.Typer()
datasets = typer.Typer(help="List, change, export and delete stored datasets, whoever owns them.")
app.add_typer(datasets, name="datasets")

Which = Annotated[str, typer.Argument(metavar="DATASET", help="Its id or its name, or the `dataset` of a link to it.")]
Quarter = Annotated[str, typer.Argument(metavar="QUARTER", help="One of the dataset's, such as 2024Q4.")]
MoreFiles = Annotated[list[Path] | None, typer.Argument(metavar="FILE", help="Balance sheets.")]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILES_HELP)]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
Anyway = Annotated[bool, typer.Option("--yes", "-y", help="Save even if the files look like a mistake.")]

_COLUMNS = ["id", "name", "owner", "access", "created", "banks", "first_quarter", "last_quarter", "bytes"]


@datasets.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_()


@datasets.command("list")
def list_(
    form: Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to write them.")] = Format.TABLE,
) -> None:
    """Every stored dataset, newest first. Those with the same `owner` belong to the same person."""
    store = _store()
    stored = store.list(OPERATOR)
    numbers = pd.DataFrame(map(_row, stored), columns=_COLUMNS)
    shown = numbers.assign(
        created=[f"{each.created:%Y-%m-%d}" for each in stored],
        bytes=[f"{each.size / limits.MEGABYTE:,.2f}" for each in stored],
    )
    headers = ("Id", "Name", "Owner", "Access", "Stored", "Banks", "From", "To", "MB")
    rows = [tuple(map(str, row)) for row in shown.itertuples(index=False)]
    table = Table(title=f"Datasets in {store.folder}", headers=headers, rows=rows, numbers=numbers, source="", labels=5)
    Output(form, None).write(numbers, lambda: [table])


@datasets.command()
def export(
    which: Which,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A CSV file. Exposures and the recipe go beside it."),
    ] = None,
) -> None:
    """Write a dataset as files that read back with the same figures."""
    store = _store()
    panel = store.open(_id_of(which, store), OPERATOR)
    companions = _companions(panel)
    if output is None:
        Output(None, None).write_bytes(panel_csv(panel).encode())
        if companions:
            notice(f"These are the balance sheets alone. With -o FILE, {' and '.join(companions)} go beside them.")
        return
    if output.suffix.lower() != ".csv":
        raise InputError(f"A dataset is exported as CSV. Name a .csv file with -o, such as {output.stem}.csv.")
    files = {output: panel_csv(panel)} | {
        output.with_name(f"{output.stem}-{end}"): companions[end] for end in companions
    }
    if taken := next((path for path in files if path.exists()), None):
        raise InputError(f"{taken} exists, and would be overwritten. Name another file with -o.")
    for path, text in files.items():
        Output(None, path).write_bytes(text.encode())
        notice(f"Wrote {path}.")


@datasets.command()
@reading_command
def add(keywords: dict[str, Any], which: Which, file: MoreFiles = None, yes: Anyway = False) -> None:
    """Add quarters to a dataset, reading the files by its recipe, or add --exposures alone to its quarters."""
    if not file and "exposures" not in keywords:
        raise InputError("Name the files of balance sheets to add, or give --exposures FILE.")
    store = _store()
    old = store.open(dataset_id := _id_of(which, store), OPERATOR)
    _save(store, dataset_id, old, read(file or [], onto=old, **_for_reader(keywords)), yes)


@datasets.command()
@reading_command
def replace(keywords: dict[str, Any], which: Which, quarter: Quarter, file: Files, yes: Anyway = False) -> None:
    """Put other files in the place of a quarter and its exposures."""
    store = _store()
    old = store.open(dataset_id := _id_of(which, store), OPERATOR)
    _save(store, dataset_id, old, read_replacement(old, quarter, file, **_for_reader(keywords)), yes)


@datasets.command()
def remove(which: Which, quarter: Quarter) -> None:
    """Take a quarter and its exposures out of a dataset."""
    store = _store()
    _report_change(store.remove_quarter(_id_of(which, store), quarter, OPERATOR))


@datasets.command()
def undo(which: Which, yes: Yes = False) -> None:
    """Undo the last addition, removal or replacement of a quarter."""
    store = _store()
    dataset = store.describe(_id_of(which, store), OPERATOR)
    if dataset.undo and not yes:
        _confirm(f'Undo {dataset.undo} in "{dataset.name}" for good?')
    restored = store.undo(dataset.id, OPERATOR, dataset.undo)
    notice(f"Undid {dataset.undo}. {_extent(restored)}")


@datasets.command()
def rename(which: Which, name: Annotated[str, typer.Argument(metavar="NAME", help="One that is not in use.")]) -> None:
    """Give a dataset another name. Its links stay."""
    store = _store()
    notice(f'It is now called "{store.rename(_id_of(which, store), name, OPERATOR, [DEMO.name]).name}".')


@datasets.command()
def unshare(which: Which) -> None:
    """Withdraw a dataset's shared link. Its owner keeps the dataset."""
    store = _store()
    dataset = store.describe(_id_of(which, store), OPERATOR)
    if dataset.owner is None:
        raise InputError(f'"{dataset.name}" is open to everyone, with or without a link. To withdraw it, delete it.')
    store.unshare(dataset.id, OPERATOR)
    notice(f'The link to "{dataset.name}" no longer opens.' if dataset.share_token else f'"{dataset.name}" is private.')


@datasets.command()
def delete(which: Which, yes: Yes = False) -> None:
    """Delete a dataset for good, even one that is damaged, and clear the dashboard's cached results."""
    from flask import Flask

    from contagion.web.cache import SharedCache

    store, cache = _store(), SharedCache(Flask(__name__), secret=b"")
    dataset_id = _id_of(which, store)
    name = next((each.name for each in store.list(OPERATOR) if each.id == dataset_id), dataset_id)
    if not yes:
        _confirm(f'Delete "{name}" for good?')
    store.delete(dataset_id, OPERATOR)
    notice(f'Deleted "{name}".' if cache.clear() else f'Deleted "{name}", but its results may still be in the cache.')


@datasets.command()
def recover(which: Which) -> None:
    """Make a recovery link for a dataset's owner. It restores all their datasets, and withdraws their earlier links."""
    from contagion.web.guard.identity import recovery_path

    store, token = _store(), new_token()
    dataset = store.describe(_id_of(which, store), OPERATOR)
    if dataset.owner is None:
        raise InputError(f'"{dataset.name}" is open to everyone, so there is nothing to recover.')
    names = ", ".join(f'"{name}"' for name in store.hand_over([dataset.owner], token))
    notice(f"Put the dashboard's address in front of this, and give it to the owner of {names} alone:")
    typer.echo(settings.path_prefix() + recovery_path([token]))


def _store() -> Store:
    return Store(settings.home() / "datasets", settings.upload_quota_bytes())


def _confirm(question: str) -> None:
    if not sys.stdin.isatty():
        raise InputError(f"{question}\nNothing was changed, since there is no terminal to ask in. To go on, add --yes.")
    typer.confirm(plain(question).plain, abort=True, err=True)


def _for_reader(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `load` as those of `read`."""
    answers = {option.key: keywords.get(option.key) for option in OPTIONS}
    answers |= {COLUMN + column: header for column, header in keywords.get("columns", {}).items()}
    return {"exposures": keywords.get("exposures"), "recipe": keywords.get("recipe"), "answers": answers}


def _save(store: Store, dataset_id: str, old: Panel, reading: Reading, anyway: bool) -> None:
    for text in reading.panel.notices:
        if text not in old.notices:
            notice(text)
    if reading.panel.digest == old.digest:
        notice(f'"{old.source.name}" has these figures already.')
        return
    if concerns := "\n".join(concern.message for concern in reading.concerns):
        if anyway:
            notice(concerns)
        else:
            _confirm(f"{concerns}\nSave anyway?")
    _report_change(store.revise(dataset_id, old, reading.panel, OPERATOR))


def _report_change(dataset: Dataset) -> None:
    if dataset.undo:
        notice(f"{_extent(dataset)} To undo {dataset.undo}: contagion datasets undo {dataset.id}")
    else:
        notice(f"{_extent(dataset)} The quota has no room for the earlier figures, so this cannot be undone.")


def _extent(dataset: Dataset) -> str:
    if dataset.quarters == 1:
        return f'"{dataset.name}" now has only {dataset.first_quarter}.'
    return f'"{dataset.name}" now has {dataset.quarters} quarters, {dataset.first_quarter} to {dataset.last_quarter}.'


def _id_of(which: str, store: Store) -> str:
    if (dataset_id := which.partition("-")[0]) in store.ids():
        return dataset_id
    named = [each.id for each in store.list(OPERATOR) if each.name == which]
    if len(named) > 1:
        raise InputError(f'{len(named)} datasets are called "{which}". Give one of their ids: {", ".join(named)}.')
    if not named:
        raise InputError(f'There is no dataset "{which}" in {store.folder}. See them with contagion datasets list.')
    return named[0]


def _row(dataset: Dataset) -> tuple[object, ...]:
    return (
        *(dataset.id, dataset.name, (dataset.owner or "")[:8], dataset.access),
        dataset.created.isoformat(timespec="seconds"),
        *(dataset.banks, dataset.first_quarter, dataset.last_quarter, dataset.size),
    )


def _companions(panel: Panel) -> dict[str, str]:
    """What a dataset holds besides its balance sheets, by the ending of its file's name."""
    exposures = {} if panel.exposures is None else {"exposures.csv": exposures_csv(panel)}
    return exposures | ({"recipe.toml": panel.recipe} if panel.recipe else {})
