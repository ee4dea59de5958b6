"""Draws a terminal's screen, as `tmux capture-pane -e` gives it, as a picture."""

import re
from dataclasses import dataclass, replace

from PIL import Image, ImageDraw, ImageFont

# The cell of DejaVu Sans Mono at this size, in pixels, so that the lines of neighbouring cells meet.
FONT_SIZE, WIDTH, HEIGHT = 20, 12, 24
MARGIN = 14
PAPER, INK, FAINT = "#14181d", "#d8dde3", "#8a939d"
COLOURS = (
    *(PAPER, "#f0605a", "#5fd068", "#f2cc4d", "#5c9cf5", "#d985e8", "#4fd2e0", INK),
    *(FAINT, "#ff8a80", "#8ce99a", "#ffe680", "#8ab8ff", "#eeaaff", "#8be9f5", "#ffffff"),
)
# The column and row of each bit of a Braille character.
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


@dataclass(frozen=True)
class Pen:
    colour: str = INK
    bold: bool = False
    faint: bool = False
    reverse: bool = False

    def after(self, codes: list[int]) -> "Pen":
        """Follows the numbers of an SGR sequence (ECMA-48), as far as the console uses them."""
        match codes:
            case []:
                return self
            case [0, *rest]:
                pen = Pen()
            case [1, *rest]:
                pen = replace(self, bold=True)
            case [2, *rest]:
                pen = replace(self, faint=True)
            case [7, *rest]:
                pen = replace(self, reverse=True)
            case [38, 5, number, *rest]:
                pen = replace(self, colour=COLOURS[number])
            case [39, *rest]:
                pen = replace(self, colour=INK)
            case [49, *rest]:
                pen = self
            case _:
                raise ValueError(f"the screen has a style that cannot be drawn: {codes}")
        return pen.after(rest)


def cell(canvas: ImageDraw.ImageDraw, x: int, y: int, sign: str, pen: Pen, font: ImageFont.FreeTypeFont) -> None:
    """Dots and bars are drawn and not set in type, as many terminals do it."""
    ink, right, bottom = FAINT if pen.faint else pen.colour, x + WIDTH - 1, y + HEIGHT - 1
    if pen.reverse:
        canvas.rectangle((x, y, right, bottom), ink)
        ink = PAPER
    if "⠀" <= sign <= "⣿":
        for bit, (column, row) in enumerate(DOTS):
            if ord(sign) >> bit & 1:
                left, top = x + column * WIDTH // 2 + 2, y + row * HEIGHT // 4 + 2
                canvas.rectangle((left, top, left + 2, top + 2), ink)
    elif "▁" <= sign <= "█":
        # Two pixels to each eighth leave a gap between the bars of neighbouring rows.
        eighths, base = ord(sign) - ord("▁") + 1, bottom - 4
        canvas.rectangle((x, base - 2 * eighths + 1, right, base), ink)
    else:
        canvas.text((x, y), sign, ink, font)


def draw(screen: str, columns: int, rows: int) -> Image.Image:
    picture = Image.new("RGB", (columns * WIDTH + 2 * MARGIN, rows * HEIGHT + 2 * MARGIN), PAPER)
    canvas, pen = ImageDraw.Draw(picture), Pen()
    plain, bold = (ImageFont.truetype(f"DejaVuSansMono{face}.ttf", FONT_SIZE) for face in ("", "-Bold"))
    for row, line in enumerate(screen.splitlines()):
        x = MARGIN
        for codes, sign in re.findall(r"\x1b\[([\d;]*)m|(.)", line):
            if sign:
                cell(canvas, x, MARGIN + row * HEIGHT, sign, pen, bold if pen.bold else plain)
                x += WIDTH
            else:
                pen = pen.after([int(code or 0) for code in codes.split(";")])
    return picture
