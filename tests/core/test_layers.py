"""Imports point one way, and each shared statistic has one home."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import core
from core.registry import STUDIES

ROOT = Path(core.__file__).parent
LAYERS = [
    {"base"},
    {"inputs", "charts", "inference"},
    {"population"},
    {"assessment"},
    {"moult", "shrimp", "casal", "accepted"},
    {"registry"},
    {"rules", "combine"},
    {"runs"},
    {"reports"},
    {"cli", "api"},
]
HOMES = {
    "threadpoolctl": "base/threads.py",
    "arviz_stats": "inference/diagnostics.py",
    "stanli": "inference/stan/embedded.py",
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)


IMPORTS = [(path.relative_to(ROOT), name) for path in ROOT.rglob("*.py") for name in imports_of(path)]


def test_imports_point_one_way():
    height = {part: level for level, parts in enumerate(LAYERS) for part in parts}
    for path, name in IMPORTS:
        part = path.parts[0].removesuffix(".py")
        assert name[0] not in ("app", "streamlit"), path
        if name[0] == "core" and name[1] != part:
            assert height[name[1]] < height[part], (path, name)


@pytest.mark.parametrize(("library", "home"), HOMES.items())
def test_one_module_knows_each_library(library, home):
    assert {path.as_posix() for path, name in IMPORTS if name[0] == library} == {home}


def test_help_loads_no_numerical_library():
    script = "import sys; from core.cli import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert all(command in shown.stdout for command in (*STUDIES, "runs", "serve", "report"))


def test_no_files_import_one_another_in_a_cycle():
    """Imports inside functions and under TYPE_CHECKING count."""
    files = [path for folder in (ROOT, ROOT.parent / "app") for path in folder.rglob("*.py")]
    modules = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in files
    }

    def module_of(name):
        prefixes = (".".join(name[:end]) for end in range(len(name), 0, -1))
        return next((prefix for prefix in prefixes if prefix in modules), None)

    needs = {
        module: {module_of(name) for name in imports_of(path)} - {None, module}
        for module, path in modules.items()
    }
    graphlib.TopologicalSorter(needs).prepare()  # raises CycleError, which names the files
