"""The rules of the tree: which way imports go, and how Cypher is kept."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.shared import ROOT

PACKAGE = ROOT / "cdsbn_neo4j"
# A folder imports only those before it.
FOLDERS = ["_base", "_server", "_generate", "_input", "_communities", "_rings", "_engine", "_store"]
FOLDERS += ["_results", "_insight", "_jobs", "_api", "_cli"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in MODULES.items()}


def imported_by(module):
    """Also inside functions and under TYPE_CHECKING."""
    package = module if MODULES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in MODULES else source


IMPORTS = {module: set(imported_by(module)) for module in MODULES}


def folder_of(module):
    return module.split(".")[1] if module.startswith("cdsbn_neo4j.") else None


def modules_in(folder):
    return [module for module in MODULES if folder_of(module) == folder]


def reached_from(module):
    reached, frontier = set(), {module}
    while frontier:
        reached |= frontier
        frontier = {other for one in frontier for other in IMPORTS.get(one, ())} - reached
    return reached


def test_imports_follow_the_flow_of_data():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(FOLDERS)
    for place, folder in enumerate(FOLDERS):
        for module in modules_in(folder):
            assert set(map(folder_of, IMPORTS[module])) <= {None, *FOLDERS[: place + 1]}, module
            assert folder == "_cli" or "cdsbn_neo4j" not in IMPORTS[module], module


def test_no_imports_go_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)


@pytest.mark.parametrize("module", ["_api.replay", "_api.functions"])
def test_what_needs_no_database_never_reaches_the_store(module):
    assert "_store" not in map(folder_of, reached_from(f"cdsbn_neo4j.{module}"))


def test_tests_reach_private_names_through_one_file():
    """Only the scripts that must start a bare process name them for themselves."""

    def reaches(path):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        return any(
            isinstance(node, ast.ImportFrom) and "cdsbn_neo4j._" in (node.module or "") for node in nodes
        )

    reaching = [path.name for path in (ROOT / "tests").rglob("*.py") if reaches(path)]
    assert reaching == ["internals.py"]


def test_one_clock_is_handed_in_and_the_engine_has_none():
    """Apart from it, only the local server's processes and the compiler are timed."""
    readers = {module.removeprefix("cdsbn_neo4j.") for module in MODULES if "time" in IMPORTS[module]}
    assert readers == {"_base.times", "_server.launch", "_server.process", "_communities.kernels"}
    for module in modules_in("_engine"):
        assert not re.search("WallClock|threading", MODULES[module].read_text("utf-8")), module


def test_only_the_store_names_cypher():
    folders = "|".join(path.name for path in (ROOT / "cypher").iterdir())
    cypher = re.compile(rf"^(?:{folders})/\w*$|\b(?:MATCH|MERGE|CREATE) \(|\bUNWIND \$")

    def names_cypher(tree):
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = (
            node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings
        )
        return any(isinstance(text, str) and cypher.search(text) for text in texts)

    assert {folder_of(module) for module, tree in TREES.items() if names_cypher(tree)} == {"_store"}


def test_each_cypher_file_opens_with_its_purpose_and_parameters():
    for path in (ROOT / "cypher").glob("*/*.cypher"):
        lines = path.read_text("utf-8").splitlines()
        opening = " ".join(line for line in lines if line.startswith("//"))
        assert lines[0].startswith("// ")
        assert "Parameters:" in opening, path
        assert set(re.findall(r"\$\w+", " ".join(lines))) == set(re.findall(r"\$\w+", opening)), path


def test_no_pattern_repeats_a_group_possessively():
    """Before 3.11.5, as in Debian 12, Python matches those wrongly. An atomic group does the same job."""
    assert [path.name for path in MODULES.values() if re.search(r"\)[*+?]\+", path.read_text("utf-8"))] == []
