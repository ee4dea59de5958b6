"""Makes the manual's pictures from the program's demos. scripts/pictures installs what this needs, and runs it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image

from terminal_picture import draw

PICTURES = Path(__file__).resolve().parent.parent / "docs/pictures"
PROPRIG = os.environ["PROPRIG"]
MOST_BYTES = 100_000
PATIENCE_S = 240
BROWSER = (
    *("chromium", "--headless", "--disable-gpu", "--no-first-run", "--hide-scrollbars"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    # Chromium does not start as root with its sandbox.
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
)


def run(folder: Path, *command: str | Path) -> str:
    # The pictures show the colours and dots of a plain terminal, whatever the caller has asked for.
    environment = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "PROPRIG_PLAIN")}
    done = subprocess.run(
        command, check=False, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE_S
    )
    if done.returncode:
        sys.exit(f"error: {' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


@dataclass
class Terminal:
    folder: Path
    columns: int
    rows: int

    def tmux(self, *arguments: str) -> str:
        return run(self.folder, "tmux", "-u", "-f", os.devnull, "-S", self.folder / "tmux", *arguments)

    def showing(self, *patterns: str) -> Image.Image:
        """Waits for a screen that has all of the patterns. The first sight of it may be half drawn."""
        deadline, words, sights = time.monotonic() + PATIENCE_S, "", 0
        while time.monotonic() < deadline and "Pane is dead" not in words:
            screen = self.tmux("capture-pane", "-p", "-e", "-N")
            words = re.sub(r"\x1b\[[\d;]*m", "", screen)
            sights = sights + 1 if all(re.search(pattern, words) for pattern in patterns) else 0
            if sights == 3:
                if str(self.folder) in words:
                    sys.exit(f"error: the screen shows a path of this computer:\n{words}")
                return draw(screen, self.columns, self.rows)
            time.sleep(0.1)
        sys.exit(f"error: the screen never showed {patterns}. At last it showed:\n{words}")


@contextmanager
def terminal(folder: Path, columns: int, rows: int, *arguments: str) -> Iterator[Terminal]:
    it = Terminal(folder, columns, rows)
    session = ("new-session", "-d", "-x", str(columns), "-y", str(rows), PROPRIG, *arguments)
    it.tmux("set", "-g", "status", "off", ";", "set", "-g", "remain-on-exit", "on", ";", *session)
    try:
        yield it
    finally:
        it.tmux("kill-server")


def demo(folder: Path, kind: str) -> Path:
    """Gives the run's folder, from the working folder."""
    return Path(json.loads(run(folder, PROPRIG, "demo", kind, "--headless", "--json"))["run"])


def browse(folder: Path, page: Path, *flags: str) -> None:
    run(folder, *BROWSER, f"--user-data-dir={folder / 'browser'}", *flags, (folder / page).as_uri())


def console(folder: Path) -> Image.Image:
    with terminal(folder, 100, 30, "demo", "tunnel") as it:
        return it.showing(r"\b1[0-2] points", r"point █.*\bSTEADY", "REACHED")


def rundown(folder: Path) -> Image.Image:
    with terminal(folder, 100, 30, "demo", "rundown") as it:
        return it.showing("Run-down 2", "Residuals")


def review(folder: Path) -> Image.Image:
    with terminal(folder, 100, 30, "review", str(demo(folder, "tunnel"))) as it:
        return it.showing("Z1", r"\? help")


def diagram(folder: Path) -> Image.Image:
    plot = demo(folder, "campaign") / "report-series-5.svg"
    size = ElementTree.parse(folder / plot).getroot().attrib
    # Larger than the drawing, since some versions of Chromium count the window's frame.
    browse(folder, plot, "--screenshot=diagram.png", "--window-size=1200,900", "--force-device-scale-factor=2")
    return Image.open(folder / "diagram.png").crop((0, 0, 2 * int(size["width"]), 2 * int(size["height"])))


def report(folder: Path) -> Image.Image:
    browse(folder, demo(folder, "campaign") / "report.html", "--print-to-pdf=report.pdf", "--no-pdf-header-footer")
    # The findings follow the title page.
    run(folder, "pdftoppm", "-png", "-r", "110", "-f", "2", "-singlefile", "report.pdf", "page")
    return Image.open(folder / "page.png")


def save(picture: Image.Image, path: Path) -> None:
    few = picture.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(path, optimize=True)
    size = path.stat().st_size
    print(f"{path.name}: {few.width}×{few.height}, {size} bytes", flush=True)
    if size > MOST_BYTES:
        sys.exit(f"error: a picture may have {MOST_BYTES} bytes")


ALL: dict[str, Callable[[Path], Image.Image]] = {it.__name__: it for it in (console, rundown, review, diagram, report)}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(ALL):
        sys.exit(f"choose among: {' '.join(ALL)}")
    PICTURES.mkdir(exist_ok=True)
    for name in sys.argv[1:] or ALL:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            save(ALL[name](Path(scratch)), PICTURES / f"{name}.png")
