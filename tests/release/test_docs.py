"""The manual's links lead somewhere, and its commands are real."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from fastapi import FastAPI
from fastapi.testclient import TestClient

from tests.release.make_evidence_sample import SAMPLE
from tests.server.world import furnish, opened_api
from tishina_cli.main import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")]
WALKED = [*ROOT.glob("README*.md"), *ROOT.glob("docs/guide-*.md")]


def pages(paths):
    return pytest.mark.parametrize("page", sorted(paths), ids=lambda path: path.name)


def commands(page):
    text = page.read_text().replace("\\\n", " ")
    lines = re.findall(r"^ *(?:sudo -u tishina )?tishina (.+)$", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines if line.split()[0] in main.list_commands(None)]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples", tmp_path / "мои примеры"))
    # What the inspector's guide has its reader download and keep.
    shutil.copy(SAMPLE / "bundle.zip", "south-gate-2026-01-15.zip")
    shutil.copy(SAMPLE / "seal.txt", "SEAL")


@pages(PAGES)
def test_links_and_flags_exist(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.+)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    for words in commands(page):
        command = main
        for word in words:
            command = (
                command.get_command(None, word) or command if isinstance(command, click.Group) else command
            )
        flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--[\w-]+", " ".join(words))) <= {*flags, "--help"}, words


@pages(WALKED)
def test_the_commands_of_the_readme_and_the_guides_run(examples, page):
    shown = [words for words in commands(page) if words[0] != "serve"]
    assert shown
    for words in shown:
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        if "--pdf" in words:
            assert Path(words[words.index("--pdf") + 1]).read_bytes().startswith(b"%PDF")


def test_the_python_example_prints_what_it_says(examples, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference.md").read_text(), re.DOTALL)
    exec(code)
    assert capsys.readouterr().out == code.rpartition("# ")[2]


@pages([ROOT / "CONTRIBUTING.md", ROOT / "docs/architecture.md"])
def test_the_files_that_contributors_are_sent_to_exist(page):
    folders = [ROOT / name for name in ("core", "edge", "server", "tools", "tests")]
    paths = [path.as_posix() for path in (*ROOT.iterdir(), *(p for f in folders for p in f.rglob("*")))]
    named = re.findall(r"`(\w+(?:/[\w.]+)+|\w+\.(?:py|js|json|toml|txt))`", page.read_text())
    assert len(named) > 10
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in paths)] == []


def test_the_map_of_the_server_has_every_part():
    text = (ROOT / "docs/architecture.md").read_text().partition("## The server")[2]
    mapped = {name for cell in re.findall(r"^\| (`.*?) \|", text, re.MULTILINE) for name in cell.split(", ")}
    server = ROOT / "server/tishina_server"
    parts = {path.relative_to(server).parts[0] for path in server.rglob("*.py")} - {"__init__.py"}
    assert mapped == {f"`{name}`" for name in parts}


def test_the_recipe_for_a_route_works(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.DOTALL)
    exec(code, module := {"__name__": __name__})
    with opened_api(tmp_path) as (api, services):
        furnish(api, services, "plant")
        app = FastAPI()
        app.include_router(module["router"])
        app.state.services = services
        answer = TestClient(app, headers=api.headers).get("/points/plant-fence/dates")
    assert answer.json() == {"first": "2026-01-15", "last": "2026-01-15"}
