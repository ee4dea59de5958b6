"""Prints the licences of all that is linked into the program for a Rust target: licences.py TARGET"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|notice|copyright", re.IGNORECASE)
RULE = "=" * 100
PREFACE = """proprig is built with the Rust standard library (MIT or Apache-2.0, by the Rust Project Developers) and with the
libraries below, all unchanged. The source of each is published under its name and version, and at the address given.
That is also where to obtain the source of those under the Mozilla Public License.
"""


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def linked(target: str) -> list[dict[str, Any]]:
    tree = cargo("tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [it for it in packages if it["source"] and (it["name"], f"v{it['version']}") in used]


def texts(package: dict[str, Any]) -> list[str]:
    """Also those of C libraries that a crate carries in its subfolders."""
    files = sorted(Path(package["manifest_path"]).parent.rglob("*"))
    named = [it for it in files if it.is_file() and it.suffix != ".rs" and LICENCE_FILE.match(it.name)]
    return [it.read_text(errors="replace").strip() for it in named]


def main() -> None:
    target = sys.argv[1]
    users: dict[str, list[str]] = {}
    print(PREFACE)
    for package in linked(target):
        name, found = f"{package['name']} {package['version']}", texts(package)
        if not (package["license"] or found):
            sys.exit(f"error: {name} states no licence")
        print(f"{name}: {package['license'] or 'see below'}; {package['repository'] or 'no address'}")
        if not found:
            authors = ", ".join(package["authors"]) or "its authors"
            print(f"    By {authors}. It carries no copy of its licence, whose text is among those below.")
        for text in dict.fromkeys(found):
            users.setdefault(text, []).append(name)
    runtime = Path("/usr/share/doc/mingw-w64-common/copyright")
    if "windows" in target:
        note = "Its licences are published at https://www.mingw-w64.org."
        users[runtime.read_text() if runtime.is_file() else note] = ["the MinGW-w64 runtime"]
    for text, names in users.items():
        print(f"\n{RULE}\n{', '.join(names)}\n{RULE}\n\n{text}")


if __name__ == "__main__":
    main()
