"""The licences of the dependencies.

licences.py TARGET prints those of all that is linked into the program for a Rust target.
licences.py --check holds those of every dependency, for Linux and for Windows, against the allowed ones.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

TARGETS = ("x86_64-unknown-linux-gnu", "x86_64-pc-windows-gnu")
# None of these asks for more than that its text goes with the program.
ALLOWED = (
    "MIT",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "ISC",
    "Unicode-3.0",
    "Zlib",
    "0BSD",
    "Apache-2.0 WITH LLVM-exception",
)
# The Mozilla licence also asks that users are told where the source is, and README.md names each crate under it.
ALLOWED_FOR = {"serialport": ("MPL-2.0",)}
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|notice|copyright", re.IGNORECASE)
RULE = "=" * 100
PREFACE = """proprig is built with the Rust standard library (MIT or Apache-2.0, by the Rust Project Developers) and with the
libraries below, all unchanged. The source of each is published under its name and version, and at the address given.
That is also where to obtain the source of those under the Mozilla Public License.
"""


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def dependencies(target: str, edges: str) -> list[dict[str, Any]]:
    tree = cargo("tree", "--target", target, "--edges", edges, "--prefix", "none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [it for it in packages if it["source"] and (it["name"], f"v{it['version']}") in used]


def texts(package: dict[str, Any]) -> list[str]:
    """Also those of C libraries that a crate carries in its subfolders."""
    files = sorted(Path(package["manifest_path"]).parent.rglob("*"))
    named = [it for it in files if it.is_file() and it.suffix != ".rs" and LICENCE_FILE.match(it.name)]
    return [it.read_text(errors="replace").strip() for it in named]


def chosen(expression: str, allowed: tuple[str, ...]) -> str | None:
    """Allowed licences that satisfy an SPDX expression, in which AND binds more closely than OR.

    >>> chosen("(GPL-3.0 OR Apache-2.0 OR MIT) AND Zlib", ALLOWED)
    'MIT AND Zlib'
    >>> chosen("GPL-3.0 AND MIT OR Zlib", ALLOWED), chosen("Unlicense/MIT", ALLOWED)
    ('Zlib', 'MIT')
    >>> [chosen(it, ALLOWED) for it in ("GPL-3.0 AND (MIT OR Zlib)", "MIT AND MPL-2.0", "MIT-like", "")]
    [None, None, None, None]
    """
    while inner := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(inner[0], chosen(inner[1], allowed) or "refused")
    # Older crates write a slash for OR.
    choices = [[name.strip() for name in choice.split(" AND ")] for choice in re.split(" OR |/", expression)]
    possible = [sorted(map(allowed.index, names)) for names in choices if set(names) <= set(allowed)]
    return " AND ".join(allowed[index] for index in min(possible)) if possible else None


def check() -> None:
    packages = {it["id"]: it for target in TARGETS for it in dependencies(target, "normal,build,dev")}
    counts: Counter[str] = Counter()
    faults = []
    for it in packages.values():
        if licence := chosen(it["license"] or "", ALLOWED + ALLOWED_FOR.get(it["name"], ())):
            counts[licence] += 1
        else:
            faults.append(f"error: {it['name']} {it['version']} is under {it['license'] or 'no named licence'}")
    if faults:
        sys.exit("\n".join([*faults, "Do without it, or read its licence and allow it in scripts/licences.py."]))
    print(f"{len(packages)} dependencies:", ", ".join(f"{count} under {name}" for name, count in counts.most_common()))


def show(target: str) -> None:
    users: dict[str, list[str]] = {}
    print(PREFACE)
    for package in dependencies(target, "normal,no-proc-macro"):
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
    match sys.argv[1:]:
        case ["--check"]:
            check()
        case [named] if not named.startswith("-"):
            show(named)
        case _:
            sys.exit(__doc__)
