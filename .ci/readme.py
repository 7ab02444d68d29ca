"""Follows the README, the tutorials and the Python guide as a reader would, and checks the manual's links.

`siee` is the release build. The README's block with Docker is left to .ci/compose.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = os.environ | {"PATH": f"{ROOT / 'target' / 'release'}{os.pathsep}{os.environ['PATH']}"}


def blocks(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each fenced block."""
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)


def run_readme() -> None:
    """A block that does not start with `cargo` runs in an empty folder."""
    commands = [
        text for language, text in blocks(ROOT / "README.md") if language == "sh" and "docker" not in text
    ]
    assert any("cargo test" in command for command in commands)
    for command in commands:
        with tempfile.TemporaryDirectory() as empty:
            folder = ROOT if command.startswith("cargo") else empty
            subprocess.run(["bash", "-euxc", command], cwd=folder, env=ENVIRONMENT, check=True)


def follow(page: Path, folder: Path) -> None:
    """Saves each TOML block under the name in its first line, and runs the shell and Python blocks.

    Each line of a text block must be in the output of the shell block before it.
    """
    (folder / "examples").symlink_to(ROOT / "examples")
    output, python = "", ""
    for language, text in blocks(page):
        if language == "toml":
            (folder / text.splitlines()[0].removeprefix("# ")).write_text(text)
        elif language == "sh":
            ended = subprocess.run(
                ["bash", "-euc", text], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
            )
            output = ended.stdout + ended.stderr
            assert ended.returncode == 0, f"{page}: {text}{output}"
        elif language == "text":
            for line in text.splitlines():
                assert line in output, f"{page} shows {line!r}, but the output is:\n{output}"
        elif language == "python":
            python += text
    subprocess.run([sys.executable, "-c", python], cwd=folder, check=True)
    print(f"{page.relative_to(ROOT)} works as written")


def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> list[str]:
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    return broken


def main() -> None:
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "examples" / "README.md"]
    broken = [link for page in pages for link in broken_links(page)]
    assert not broken, "\n".join(broken)
    for name in ("tutorials/researcher.md", "tutorials/engineer.md", "guides/python.md"):
        with tempfile.TemporaryDirectory() as folder:
            follow(ROOT / "docs" / name, Path(folder))
    run_readme()


if __name__ == "__main__":
    main()
