"""A scenario as a TOML file, whose keys are the link parameters."""

import difflib
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from contagion import limits
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.scenario import SETTINGS, SHOCK_FIELDS, STRESS_FIELDS, STRESSES, Scenario
from contagion.analysis.settings.kinds import Rate, RatesByName
from contagion.errors import InputError


def load_scenario(path: str | PathLike[str], **settings: Any) -> Scenario:
    """Read a scenario from a TOML file.

    Parameters
    ----------
    path : str or path
        The file. Its keys are the fields of `Scenario`, or the names of their flags.
    **settings
        Fields that override the file's. A shock among them drops the file's stress, and a stress drops its shock.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> import contagion, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "test.toml")).write_text('shock = "2%"')
    ...     scenario = contagion.load_scenario(path, recovery="60%")
    >>> scenario.shock, scenario.recovery
    (0.02, 0.6)
    """
    saved, _ = _read(Path(path))
    for given, replaced in ((SHOCK_FIELDS, STRESS_FIELDS), (STRESSES, SHOCK_FIELDS)):
        if settings.keys() & given:
            saved = {name: value for name, value in saved.items() if name not in replaced}
    return Scenario(**saved | settings)


def saved_model(path: str | PathLike[str]) -> str | None:
    """The lead model in a scenario's file, if it names one. It is no field of `Scenario`."""
    return _read(Path(path))[1]


def _read(file: Path) -> tuple[dict[str, Any], str | None]:
    try:
        limits.require_within(file.stat().st_size, limits.MEGABYTE, "bytes", "Is this a scenario?")
        table = tomllib.loads(file.read_bytes().decode("utf-8-sig"))
        model, saved = LEAD_MODEL.read(table.pop(LEAD_MODEL.key, None)), _fields(table)
        Scenario(**saved)
    except OSError as error:
        raise InputError(f"The scenario {file} cannot be read: {error.strerror}. Check its name.") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f'{file} is not TOML in UTF-8: {error}. Write each setting as shock = "2%".') from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return saved, model


def scenario_toml(scenario: Scenario, model: str | None = None) -> str:
    """Write a scenario as TOML, for `load_scenario` and `--scenario`.

    Parameters
    ----------
    scenario : Scenario
        Only the settings that differ from their defaults are written.
    model : str, optional
        The model that commands and briefings should lead with.

    Returns
    -------
    str

    Examples
    --------
    >>> import contagion
    >>> contagion.scenario_toml(contagion.Scenario(secured=0.95)).splitlines()[1:]
    ['secured = "95%"']
    """

    def written(name: str, value: Any) -> Any:
        kind = SETTINGS[name].kind
        if isinstance(kind, RatesByName):
            return {key: Rate().write(rate) for key, rate in value}
        return kind.write(value) if isinstance(kind, Rate) or value is None else value

    settings = {SETTINGS[name].key: written(name, value) for name, value in scenario.changed().items()}
    if model:
        settings[LEAD_MODEL.key] = model
    return "# A scenario for Contagion Lab. Use it with --scenario.\n" + tomli_w.dumps(settings)


def _fields(table: dict[str, Any]) -> dict[str, Any]:
    names = {spelling: name for name, setting in SETTINGS.items() for spelling in (name, setting.key)}
    saved = {}
    for key, value in table.items():
        if (name := names.get(key.replace("-", "_"))) is None:
            near = difflib.get_close_matches(key, names, 1)
            hint = f"Did you mean {near[0]}?" if near else "The keys are the flags' names, such as recovery."
            raise InputError(f"there is no setting {key!r}. {hint}")
        if name in saved:
            raise InputError(f"{key} is given twice, under two spellings. Keep one.")
        if isinstance(value, dict) and (stray := next((inner for inner in value if inner in names), None)):
            raise InputError(f"{stray} stands under [{key}], and so counts as a class. Move it above that line.")
        saved[name] = value
    return saved
