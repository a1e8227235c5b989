"""Sphinx's settings for `make docs`. The source folder is the repository, and README.md is the first page.

The pages are plain Markdown with no directives, so that they read well in the repository too.
What only Sphinx needs, the sidebar and the reference, is added to them here.
"""

import inspect
import re
import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import cdsbn_neo4j as cdsbn

project = "cdsbn-neo4j"
release = cdsbn.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
highlight_language = "none"
suppress_warnings = ["misc.highlighting_failure"]  # Pygments knows no arithmetic in Cypher.
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # They name private aliases. The docstrings say in words what is taken.
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_param = False  # It would repeat a description that several parameters share.
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["wide.css"]
html_copy_source = False
html_show_copyright = False


def sidebar(readme: str) -> str:
    """The pages that the README's table of the manual links to, in its order."""
    pages = re.findall(r"\]\((docs/[\w-]+|CHANGELOG)\.md\)", readme.partition("\n## Manual\n")[2])
    return "\n".join(["```{toctree}", ":hidden:", *dict.fromkeys(pages), "```"])


def reference() -> str:
    """Every name in `__all__`: first a table of each kind, then the entries."""
    kinds: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in cdsbn.__all__:
        value = getattr(cdsbn, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        kinds["Errors" if is_error else "Classes" if inspect.isclass(value) else "Functions"].append(name)
    parts = [as_rst(".. currentmodule:: cdsbn_neo4j")]
    for title, names in kinds.items():
        table = "\n   ".join([".. autosummary::", ":nosignatures:", "", *names])
        parts += [f"## {title}", as_rst(table), *(as_rst(entry(name)) for name in names)]
    return "\n\n".join(parts)


def entry(name: str) -> str:
    value = getattr(cdsbn, name)
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    text = inspect.getdoc(value) or ""
    is_built_by_users = "\nParameters\n---" in text
    attributes = re.search(r"^Attributes\n-+\n(.*?)(?=^[\w ]+\n---|\Z)", text, re.DOTALL | re.MULTILINE)
    described = re.findall(r"^\w[\w, ]*", attributes[1], re.MULTILINE) if attributes else []
    options = [
        f".. autoclass:: {name}{'' if is_built_by_users else '()'}",
        ":members:",
        ":undoc-members:",
        ":inherited-members: BaseException, Sequence, dict, tuple",
        f":exclude-members: {', '.join(['__init__', *described])}",
    ]
    return "\n   ".join(options + [":show-inheritance:"] * issubclass(value, Exception))


def as_rst(text: str) -> str:
    return f"```{{eval-rst}}\n{text}\n```"


def complete_page(_app: object, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "\n" + sidebar(source[0])
    elif page == "docs/reference":
        source[0] += "\n" + reference()


def write_index(app, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app) -> None:
    app.connect("source-read", complete_page)
    app.connect("build-finished", write_index)
