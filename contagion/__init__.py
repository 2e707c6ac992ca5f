"""Contagion Lab measures how much a banking network amplifies a shock.

panel = contagion.load("banks.csv")
table = contagion.run(panel, contagion.Scenario(shock=0.01, recovery=0.4))
"""

from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__version__ = version("contagion-lab")

if TYPE_CHECKING:
    from contagion.api import *  # noqa: F403
else:
    # numpy and pandas take a second to import, which `contagion --help` and a workbook's process should not wait for.

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and find_spec(f"contagion.{name}") and not name.startswith("_"):
            return import_module(f"contagion.{name}")
        api = import_module("contagion.api")
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module 'contagion' has no attribute {name!r}")
        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*globals(), *import_module("contagion.api").__all__]
