"""The manual: its commands and programs run, its links lead somewhere, and its reference is current."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from agcwatch.settings import Settings
from devtools import Process, reference, wait_for

ROOT = Path(__file__).parent.parent.parent
PAGES = sorted([ROOT / "README.md", ROOT / "examples/README.md", *(ROOT / "docs").rglob("*.md")])
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)
UNTIL_STOPPED = {"demo": "Ctrl-C stops it", "serve": "scorer holds partitions"}


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name_of)
def test_a_pages_commands_run_in_order(page, new_rig, tmp_path, monkeypatch):
    """The variables put this test's own servers and topics in place of the defaults."""
    settings = new_rig(create=False).settings
    for key in (
        "kafka",
        "kafka_group",
        *(key for key in Settings.__struct_fields__ if key.endswith("_topic")),
    ):
        monkeypatch.setenv(f"AGCWATCH_{key.upper()}", getattr(settings, key))
    monkeypatch.setenv("AGCWATCH_REDIS", settings.redis.reveal())
    monkeypatch.setenv("AGCWATCH_PORT", "0")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    shutil.copytree(ROOT / "examples", tmp_path / "user/examples")
    monkeypatch.chdir(tmp_path / "user")

    with ExitStack() as closing:
        running = []
        for language, text in BLOCK.findall(page.read_text()):
            lines = [line for line in text.replace("\\\n", " ").splitlines() if line.strip()]
            for command in [[sys.executable, "-c", text]] if language == "python" else lines:
                words = command if language == "python" else shlex.split(command, comments=True)
                if words[:1] == ["agcwatch"] and (sign := UNTIL_STOPPED.get(words[1])):
                    running.append(process := closing.enter_context(Process(words)))
                    wait_for(lambda p=process, sign=sign: sign in p.log() or not p.running, command)
                    assert process.running, process.log()
                else:
                    done = subprocess.run(command, shell=language == "sh", capture_output=True, text=True)
                    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        assert [process.stop() for process in running] == [0] * len(running)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name_of(page)}: {path}#{anchor}")
    assert broken == []


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w.]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")}


def test_the_reference_is_what_make_reference_writes():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.text()
