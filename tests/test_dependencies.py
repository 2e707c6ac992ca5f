"""A package that comes only with another can come in any version, or stop coming."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.servers import ROOT

PARTS = {"distributed": "dask"}  # as dask[distributed]


def canonical(name):
    return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
            yield from (name.partition(".")[0] for name in names)


def test_whatever_the_product_imports_is_declared_with_a_lowest_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (each for name, group in project["optional-dependencies"].items() if name != "dev" for each in group)
    declared = {canonical(each) for each in (*project["dependencies"], *extras) if ">=" in each}
    files = [ROOT / "app.py", *(ROOT / "contagion").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    modules = {name for path in files for name in imported(path)} - sys.stdlib_module_names - {"contagion"}
    installed = packages_distributions()
    needed = {PARTS.get(name) or canonical(installed.get(name, [name])[0]) for name in modules}
    assert {"flask", "numpy"} <= needed
    assert needed - declared == set()
