"""A Matplotlib figure as compact SVG that can stand inside a page under a content security policy."""

import hashlib
import io
import re
from xml.etree import ElementTree

from matplotlib.figure import Figure

_NAMESPACE = "http://www.w3.org/2000/svg"
_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_GEOMETRY = {"d", "x", "y", "width", "height", "transform"}
_LONG_DECIMAL = re.compile(r"(\.\d\d)\d+")
# Longer than any colour.
_REFERENCE = re.compile(r"(?:url\()?#([\w-]{9,})\)?")


def as_svg(figure: Figure, description: str) -> str:
    """`description` is what a screen reader says in place of the figure."""
    written = io.BytesIO()
    figure.savefig(written, format="svg", metadata={"Date": None})
    root = ElementTree.fromstring(written.getvalue())
    # Ids are shared by the whole page, so each figure's get a prefix of their own.
    prefix = "f" + hashlib.sha256(written.getvalue() + description.encode()).hexdigest()[:6]
    ids: dict[str, str] = {}
    for element in root.iter():
        _tidy(element, prefix, ids)
    for element in root.iter():
        if (old := element.attrib.pop("id", "")) in ids:
            element.set("id", ids[old])
        element[:] = [child for child in element if child.tag not in ("metadata", "style")]
        _hoist(element)
    root.attrib = {
        "xmlns": _NAMESPACE,
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": description,
        "font-family": _FONTS,
        "stroke-linejoin": "round",
    }
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(element: ElementTree.Element, prefix: str, ids: dict[str, str]) -> None:
    element.tag = element.tag.rpartition("}")[2]
    element.tail = None
    if element.tag != "text":
        element.text = None
    attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    # The policy forbids style attributes; the same properties are allowed as attributes of their own.
    for declaration in attributes.pop("style", "").split(";"):
        name, _, value = map(str.strip, declaration.partition(":"))
        if value and name != "font-family":
            attributes[name] = value
    for name in attributes.keys() & _GEOMETRY:
        attributes[name] = " ".join(_LONG_DECIMAL.sub(r"\1", attributes[name]).split())
    for name in ("href", "clip-path", "fill"):
        if match := _REFERENCE.fullmatch(attributes.get(name, "")):
            attributes[name] = match[0].replace(match[1], ids.setdefault(match[1], f"{prefix}{len(ids)}"))
    if attributes.get("transform", "").startswith("rotate(-0 "):
        del attributes["transform"]
    element.attrib = attributes


def _hoist(group: ElementTree.Element) -> None:
    """Says once what each of a group's markers repeats."""
    if len(group) > 1 and all(marker.tag == "use" for marker in group):
        for name, value in list(group[0].items()):
            if name.startswith(("fill", "stroke")) and all(marker.get(name) == value for marker in group):
                group.set(name, value)
                for marker in group:
                    del marker.attrib[name]
