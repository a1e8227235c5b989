"""The manual's examples print what it shows, and the files that it names exist. `make docs` checks its links."""

import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

from tests.alerts.receivers import Receiver
from tests.shared import DATA, ROOT, needs_shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.stem: page.read_text("utf-8") for page in PAGES}
CLICKS = TEXTS["guide"]
WITH_OWN_TESTS = ("guide", "streams", "operating", "alerts", "audiences")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def examples(text):
    """Each command in a `console` block, with the lines that are shown below it."""
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(text, "console")), re.MULTILINE)


def assert_shown(shown, printed):
    """`...` stands for any text, such as a timing."""
    if not doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS):
        assert printed == shown


@pytest.fixture
def walk(cli, name, shop):
    """Runs the examples of a text in order, on graphs of the test's own.

    The manual shows a command's result or, if it prints none, its messages. An example that starts with
    the columns that were taken shows both. `cat` makes the file that it shows.
    """

    def run(text):
        assert examples(text)
        for block in re.finditer(r"```(console|cypher)\n(.*?)```", text, re.DOTALL):
            run_commands(block[0]) if block[1] == "console" else run_cypher(block[2])

    def run_cypher(text):
        for statement in text.replace("graph: '", f"graph: '{name}-").split(";"):
            rows = shop(statement)
        assert [json.dumps(row)[1:-1] for row in rows] == re.findall(r"^// (.*)", text, re.MULTILINE)

    def run_commands(text):
        for command, shown in examples(text):
            command, _, target = command.partition(" > ")
            program, *arguments = shlex.split(command.replace("--graph ", f"--graph {name}-"))
            arguments = [
                re.sub(r"\$\(cat (.*)\)", lambda file: Path(file[1]).read_text(), one) for one in arguments
            ]
            if program == "cat":
                Path(*arguments).write_text(shown, "utf-8")
                continue
            assert program == "cdsbn"
            code, out, err = cli(*arguments)
            assert code == (2 if "Error: " in shown else 0), (command, err)
            if target:
                Path(target).write_text(out, "utf-8")
                continue
            messages = re.sub(r"Compiling kernels.*\n", "", err)
            printed = messages + out if shown.startswith("Columns: ") else out or messages
            assert_shown(shown, printed.replace(f"{name}-", ""))

    return run


def test_the_guide_and_the_pages_that_go_on_from_it(walk):
    walk(CLICKS + TEXTS["streams"] + TEXTS["operating"])


def test_a_scanner_raises_an_alert(walk, name):
    chat = Receiver().start()
    try:
        walk(TEXTS["alerts"].replace("slack://TOKEN_A/TOKEN_B/TOKEN_C", chat.chat_url))
    finally:
        chat.stop()
    messages = ["{title}\n{message}\n".format(**post.json).replace(f"{name}-", "") for post in chat.posts]
    for shown, message in zip(blocks(TEXTS["alerts"], "text"), messages, strict=True):
        assert_shown(shown, message)


@needs_shared
def test_audiences_are_found_in_real_data(walk):
    Path("ml-latest-small").symlink_to(DATA / "ml-latest-small")
    Path("yogurt").symlink_to(DATA / "groceries" / "yogurt")
    walk(TEXTS["audiences"])


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.stem not in WITH_OWN_TESTS and examples(TEXTS[page.stem])],
    ids=lambda page: page.name,
)
def test_commands_print_what_is_shown_beside_them(walk, page):
    walk(page.read_text("utf-8"))


@pytest.mark.parametrize(
    ("k", "sigma", "groups"),
    [
        (4, 3, [["ann", "bob", "cy"]]),
        (4, 0, [["ann", "bob", "cy"]]),
        (5, 0, []),
        (3, 1, [["ann", "bob", "cy", "dee"]]),
        (2, 11, [["ann", "bob"]]),
        (2, 12, []),
    ],
)
def test_the_numbers_of_the_drawing(cli, k, sigma, groups):
    Path("shop.csv").write_text(dict(examples(CLICKS))["cat shop.csv"], "utf-8")
    found = cli("detect", "shop.csv", "-k", k, "--sigma", sigma, "--format", "json").json
    assert [community["users"] for community in found["communities"]] == groups


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_examples(environment, name, capsys, page):
    text = (ROOT / page).read_text("utf-8")
    [code], [shown] = blocks(text, "python"), blocks(text, "text")
    exec(code.replace('"example"', repr(name)), {})
    assert_shown(shown, capsys.readouterr().out)


def test_each_lemma_and_algorithm_is_named_in_the_files_that_the_manual_gives():
    page = (ROOT / "docs/paper.md").read_text("utf-8")
    table = dict(re.findall(r"^\| ((?:Lemma|Algorithm) \d),.*?\| (.*?) \|", page, re.MULTILINE))
    assert list(table) == [f"Lemma {n}" for n in range(1, 9)] + [f"Algorithm {n}" for n in range(1, 6)]
    for part, files in table.items():
        for file in re.findall("`(.*?)`", files):
            path = ROOT / "cdsbn_neo4j" / file if file.startswith("_") else ROOT / file
            assert part in path.read_text("utf-8"), file


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_named_files_exist(page):
    folders = "_|cdsbn_neo4j|cypher|tests|benchmarks|docker|docs|scripts"
    for file in re.findall(rf"`((?:{folders})\w*/[\w./-]*)`", page.read_text("utf-8")):
        assert (ROOT / file).exists() or (ROOT / "cdsbn_neo4j" / file).exists(), file
