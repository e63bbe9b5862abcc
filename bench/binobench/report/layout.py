"""Place a grid of panels on a figure, leaving room for their titles and labels.

Matplotlib's constrained layout does this by drawing every label twice, which took a quarter of the
time to draw a report. Here a label's width is the sum of its characters' widths. Lengths are in
inches.
"""

from functools import cache
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

PAD, TICK = 0.06, 0.1
RIGHT = 0.22  # for the half of the last tick label that sticks out


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float


def text_width(text: str, size: float) -> float:
    """Return the width of a text's longest line, for a font size in points."""
    return max(sum(map(_advance, line)) for line in text.split("\n")) * size / 72


def wrapped(text: str, size: float, width: float) -> str:
    """Break a text into lines that fit a width. Split a word only if it is too long alone."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in paragraph.split(" "):
            joined = f"{lines[-1]} {word}" if lines[-1] else word
            if text_width(joined, size) <= width:
                lines[-1] = joined
                continue
            if lines[-1]:
                lines.append("")
            for character in word:
                if text_width(lines[-1] + character, size) > width:
                    lines.append("")
                lines[-1] += character
    return "\n".join(lines)


def arrange(panels: list[Axes], columns: int, area: Box) -> list[Box]:
    """Return each panel's box within the area. Wrap titles and axis labels to fit."""
    tick_widths = [_tick_width(axes) for axes in panels]
    lefts = [
        PAD + ticks + _height(axes.yaxis.label)
        for axes, ticks in zip(panels, tick_widths, strict=True)
    ]
    margins = [max(lefts[column::columns]) for column in range(columns)]
    width = max((area.width - sum(margins)) / columns - RIGHT, 0.5)
    rows = [range(n, min(n + columns, len(panels))) for n in range(0, len(panels), columns)]
    row_height, boxes = area.height / len(rows), []
    for number, row in enumerate(rows):
        top = PAD + max(_fit_title(panels[n], width + RIGHT - PAD) for n in row)
        tick_heights = {n: _tick_height(panels[n]) for n in row}
        bottom = PAD + max(
            tick_heights[n] + _fit(panels[n].xaxis.label, width + RIGHT) for n in row
        )
        height = max(row_height - top - bottom, 0.5)
        y = area.bottom + area.height - (number + 1) * row_height + bottom
        for column, n in enumerate(row):
            x = area.left + sum(margins[: column + 1]) + column * (width + RIGHT)
            boxes.append(Box(x, y, width, height))
            panels[n].xaxis.set_label_coords(0.5, -(tick_heights[n] + 0.03) / height)
            panels[n].yaxis.set_label_coords(-(tick_widths[n] + 0.03) / width, 0.5)
    return boxes


@cache
def _advance(character: str) -> float:
    """Return a character's width as a share of the font size."""
    font = get_font(findfont("DejaVu Sans"))
    font.set_size(100, 72)
    if not font.get_char_index(ord(character)):
        return 1.0
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


def _size(text: Text) -> float:
    return float(text.get_fontsize())


def _height(text: Text) -> float:
    lines = text.get_text().count("\n") + 1
    return lines * 1.25 * _size(text) / 72 + 0.04 if text.get_text() else 0.0


def _fit(text: Text, width: float) -> float:
    """Wrap a text in place, and return its height."""
    text.set_text(wrapped(text.get_text(), _size(text), width))
    return _height(text)


def _fit_title(axes: Axes, width: float) -> float:
    titles = [child for child in axes.get_children() if isinstance(child, Text)]
    wanted = {axes.get_title("left"), axes.get_title("center")} - {""}
    heights = [
        _fit(t, width) + PAD for t in titles if t.get_text() in wanted and t not in axes.texts
    ]
    return max(heights, default=PAD)


def _tick_width(axes: Axes) -> float:
    labels = axes.get_yticklabels()
    return TICK + max((text_width(text.get_text(), _size(text)) for text in labels), default=0)


def _tick_height(axes: Axes) -> float:
    heights = [
        text_width(text.get_text(), _size(text)) if text.get_rotation() else _height(text) - 0.04
        for text in axes.get_xticklabels()
    ]
    return TICK + max(heights, default=0)
