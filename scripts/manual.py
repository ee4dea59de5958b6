"""Makes the manual that the archives hold: HTML pages that need no network, and the files that they refer to.

manual.py FOLDER writes it there. manual.py --check keeps nothing. Both fail on a link that leads nowhere.
"""

import posixpath
import re
import shutil
import sys
import tempfile
from html import escape, unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.tasklists import tasklists_plugin

ROOT = Path(__file__).resolve().parent.parent
FRONT = "Manual.html"
STYLE = "manual/style.css"
# The manual's links and examples name these. They have the same place in an archive as in the source.
COMPANIONS = (
    "LICENSE",
    "calibration",
    "rigs",
    "scripts/examples",
    "scripts/proprig.service",
    "scripts/vendor_driver.py",
    "tests/runs",
)
# The renderer escapes the quotation marks of text and code, so these match only real attributes.
LINK = re.compile(r'(?<= href=")[^"]*|(?<= src=")[^"]*')
ANCHOR = re.compile(r' id="([^"]*)"')
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{style}">
</head>
<body>
<nav><a href="{front}">The proprig manual</a></nav>
<main class="{name}">
{body}</main>
</body>
</html>
"""


def shipped(source: str) -> str:
    """Where a file of the source lies in an archive."""
    if source == "README.md":
        return FRONT
    if source.startswith("docs/"):
        return re.sub(r"\.md$", ".html", "manual" + source.removeprefix("docs"))
    return source


def dialogue(code: str, kind: str, _attributes: str) -> str:
    """In a block marked `console`, the user types the lines that begin with `> `. Other blocks stay as they are."""
    if kind != "console":
        return ""
    lines = code.splitlines()
    return "\n".join(f"<kbd>{escape(it[2:])}</kbd>" if it.startswith("> ") else escape(it) for it in lines)


def render(source: str) -> str:
    markdown = MarkdownIt("commonmark", {"highlight": dialogue}).enable(["table", "strikethrough"])
    markdown.use(anchors_plugin, max_level=6).use(tasklists_plugin, enabled=True)
    body = markdown.render((ROOT / source).read_text(encoding="utf-8"))
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", body)
    if not heading:
        sys.exit(f"error: {source} has no title; begin it with a line such as '# Title'")

    def way_to(file: str) -> str:
        return posixpath.relpath(file, posixpath.dirname(shipped(source)) or ".")

    def moved(link: re.Match[str]) -> str:
        path, mark, anchor = link[0].partition("#")
        if not path or path.startswith("/") or urlsplit(path).scheme:
            return link[0]
        return way_to(shipped(posixpath.normpath(posixpath.join(posixpath.dirname(source), path)))) + mark + anchor

    title, name = re.sub(r"<[^>]*>", "", heading[1]), Path(source).stem.lower()
    return PAGE.format(title=title, style=way_to(STYLE), front=way_to(FRONT), name=name, body=LINK.sub(moved, body))


def write(folder: Path, sources: list[str]) -> None:
    pictures = [it.relative_to(ROOT).as_posix() for it in ROOT.glob("docs/pictures/*")]
    copies = {it: shipped(it) for it in (*COMPANIONS, *pictures)} | {"scripts/manual.css": STYLE}
    for source, place in copies.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / source).is_dir():
            shutil.copytree(ROOT / source, folder / place, ignore=shutil.ignore_patterns("__*", ".*"))
        else:
            shutil.copy(ROOT / source, folder / place)
    for source in sources:
        (folder / shipped(source)).write_text(render(source), encoding="utf-8")


def dead_links(folder: Path, source: str) -> list[str]:
    """Follows the links of a written page as a browser would. Those into the internet are not tried."""
    page, faults = folder / shipped(source), []
    for link in map(urlsplit, map(unescape, LINK.findall(page.read_text(encoding="utf-8")))):
        if link.scheme in ("http", "https", "mailto"):
            continue
        target, anchor = (page.parent / unquote(link.path)).resolve() if link.path else page, unquote(link.fragment)
        if link.scheme or not (target.exists() and target.is_relative_to(folder)):
            faults.append(f"{source}: the archive holds no {link.path}")
        elif anchor and not (target.suffix == ".html" and anchor in ANCHOR.findall(target.read_text(encoding="utf-8"))):
            faults.append(f"{source}: {target.name} has no heading #{anchor}")
    return faults


def make(folder: Path) -> None:
    sources = ["README.md", *sorted(f"docs/{it.name}" for it in ROOT.glob("docs/*.md"))]
    write(folder, sources)
    if faults := [fault for source in sources for fault in dead_links(folder, source)]:
        sys.exit("\n".join(f"error: {fault}" for fault in dict.fromkeys(faults)))
    print(f"the manual has {len(sources)} pages, and each link leads somewhere")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--check"]:
            with tempfile.TemporaryDirectory() as scratch:
                make(Path(scratch).resolve())
        case [named] if not named.startswith("-"):
            if any(Path(named, it).exists() for it in COMPANIONS):
                sys.exit(f"error: {named} holds files of the manual already; name a new folder")
            make(Path(named).resolve())
        case _:
            sys.exit(__doc__)
