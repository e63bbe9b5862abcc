"""Shrink Matplotlib's SVG without changing how it looks, and crop it for the page."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

SVG = "http://www.w3.org/2000/svg"
ElementTree.register_namespace("", SVG)
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


def compact(svg: bytes) -> bytes:
    root = ElementTree.fromstring(_renumbered(svg))
    classes: dict[str, str] = {}
    for element in list(root.iter()):
        element[:] = _without_plain_groups(element)
        element.tail = None
        if len(element):
            element.text = None
        if element.get("transform", "").startswith("rotate(-0 "):
            del element.attrib["transform"]
        if style := element.attrib.pop("style", None):
            element.set("class", classes.setdefault(style, f"s{len(classes)}"))
        for name in {"d", "x", "y"} & set(element.attrib):
            tenths = re.sub(r"(\.\d)\d+", r"\1", element.attrib[name])  # of a point
            element.set(name, " ".join(tenths.split()))
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    sheet = next(root.iter(f"{{{SVG}}}style"))
    sheet.text = f"{sheet.text}{rules}".replace(": ", ":").replace("; ", ";")
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=False)


def cropped(svg: bytes, top: float, bottom: float) -> bytes:
    """Hide the given shares of the height. Save the uncropped view box in `data-whole`."""
    root = ElementTree.fromstring(svg)
    _, _, width, height = map(float, root.attrib["viewBox"].split())
    shown = height * (1 - top - bottom)
    root.set("data-whole", root.attrib["viewBox"])
    root.set("viewBox", f"0 {height * top:.1f} {width} {shown:.1f}")
    root.set("height", f"{shown:.1f}pt")
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=False)


def _renumbered(svg: bytes) -> bytes:
    """Replace Matplotlib's ids, which hash the layout and so differ between two drawings."""
    ids: dict[bytes, bytes] = {}
    hashed = rb'(?:(?<= id=")|(?<=href="#)|(?<="url\(#))[pm][0-9a-f]{10}\b'
    return re.sub(hashed, lambda id: ids.setdefault(id[0], b"i%d" % len(ids)), svg)


def _without_plain_groups(parent: Element) -> Iterator[Element]:
    for child in list(parent):
        if child.tag == f"{{{SVG}}}g" and set(child.attrib) <= {"id"}:
            yield from _without_plain_groups(child)
        elif child.tag != f"{{{SVG}}}metadata":
            yield child
