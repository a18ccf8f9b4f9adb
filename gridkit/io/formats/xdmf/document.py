"""The XML of an XDMF file, with its includes and references followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from gridkit.errors import FormatError, MissingFileError
from gridkit.io.support.decoding import read_text

_DEEPEST = 50
_STEP = re.compile(r"(//?)([\w*]+)((?:\[[^\]]*\])*)")


def option(element: Element, *names: str, default: str = "") -> str:
    """Return the first of these attributes that the element has, in lower case."""
    given = {key.lower(): value for key, value in element.attrib.items()}
    return next((given[n.lower()] for n in names if given.get(n.lower())), default).strip().lower()


class Document:
    """A file and those that it includes."""

    def __init__(self, path: Path) -> None:
        self._tops: dict[Path, Element] = {}
        self._homes: dict[Element, Path] = {}
        self._selected: dict[tuple[Path, str], list[Element]] = {}
        self.path = path
        self.root = self._top(path)[0]
        if self.root.tag != "Xdmf":
            raise FormatError(f"its outermost element is <{self.root.tag}>, not <Xdmf>")

    def _top(self, path: Path) -> Element:
        """Return an element whose only child is the root of a file."""
        if path not in self._tops:
            if not path.is_file():
                raise MissingFileError(f"it includes {path}, which does not exist")
            try:
                root = ElementTree.fromstring(read_text(path).lstrip())
            except ElementTree.ParseError as error:
                raise FormatError(f"{path.name} is cut off, or not XML ({error})") from None
            for element in root.iter():
                element.tag = element.tag.rpartition("}")[2]
                self._homes[element] = path
            self._tops[path] = Element("top")
            self._tops[path].append(root)
        return self._tops[path]

    def folder_of(self, element: Element) -> Path:
        """Return the folder of the file that an element stands in."""
        return self._homes[element].parent

    def children(self, parent: Element, *tags: str) -> list[Element]:
        """Return the children with these tags, and what those that point elsewhere point at."""
        found = (own for child in parent for own in self._resolved(child, ()))
        return [element for element in found if element.tag in tags]

    def _resolved(self, element: Element, trail: tuple[Element, ...]) -> Iterator[Element]:
        home = self._homes[element]
        if element in trail:
            raise FormatError("its includes or references form a cycle")
        if element.tag == "include":
            home = (home.parent / href).resolve() if (href := element.get("href")) else home
            pointer = element.get("xpointer", "/*")
        elif reference := element.get("Reference"):
            pointer = (element.text or "") if reference.upper() == "XML" else reference
        else:
            yield element
            return
        if (home, pointer) not in self._selected:
            self._selected[home, pointer] = _select(self._top(home), pointer.strip())
        for target in self._selected[home, pointer]:
            yield from self._resolved(target, (*trail, element))


def deeper(depth: int) -> int:
    """Count one level of nesting; only an element that includes itself has very many."""
    if depth > _DEEPEST:
        raise FormatError("its includes or references form a cycle")
    return depth + 1


def _select(top: Element, pointer: str) -> list[Element]:
    """Evaluate the part of XPointer that XDMF files use, which is more than ElementTree knows."""
    scheme, path = (
        match.groups()
        if (match := re.fullmatch(r"(\w+)\((.*)\)", pointer, re.S))
        else ("", pointer)
    )
    if scheme == "element":
        path = re.sub(r"/(\d+)", r"/*[\1]", path)
    if _STEP.sub("", path).strip():
        raise FormatError(f"the pointer {pointer!r} is not supported")
    found = [top]
    for slashes, tag, tests in _STEP.findall(path):
        parents = [own for start in found for own in start.iter()] if slashes == "//" else found
        found = [own for parent in dict.fromkeys(parents) for own in _matching(parent, tag, tests)]
    if not found:
        raise FormatError(f"the pointer {pointer!r} points at nothing")
    return found


def _matching(parent: Element, tag: str, tests: str) -> list[Element]:
    found = [child for child in parent if tag in ("*", child.tag)]
    for test in re.findall(r"\[\s*([^\]]*?)\s*\]", tests) if found else ():
        if test.isdecimal():
            found = found[int(test) - 1 : int(test)]
        elif tags := re.findall(r"self::(\w+)", test):
            found = [child for child in found if child.tag in tags]
        elif pairs := re.findall(r"""@(\w+)\s*=\s*(["'])(.*?)\2""", test):
            found = [own for own in found if all(own.get(key) == text for key, _, text in pairs)]
        else:
            raise FormatError(f"the test [{test}] in a pointer is not supported")
    return found
