"""XML as a tree without namespaces, in which each element knows its line. No entity is expanded."""

from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_DEPTH, MAX_ROWS, check_count

_LINE = "#line"  # not a legal name, so no file can set it


class _Builder(TreeBuilder):
    expat: Any
    depth = 0

    def start(self, tag: Any, attributes: dict[str, str]) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise LineError(f"Nesting is deeper than the limit of {MAX_DEPTH} levels.", self.line)
        return super().start(tag.rpartition("}")[2], {**attributes, _LINE: str(self.line)})

    def end(self, tag: Any) -> Any:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])

    @property
    def line(self) -> int:
        return int(self.expat.CurrentLineNumber)


def parse_xml(text: str) -> Element:
    """The root element."""
    check_count(text.count("<") - text.count("</"), MAX_ROWS, "elements")
    builder = _Builder()
    parser: Any = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    # XML allows nothing before its declaration, so blank lines move to just after it.
    body = text.lstrip()
    blank = "\n" * text.count("\n", 0, len(text) - len(body))
    try:
        parser.feed(body.replace("?>", f"?>{blank}", 1) if body.startswith("<?xml") else text)
        root: Element = parser.close()
    except DefusedXmlException:
        raise LineError("XML entities are not expanded. Remove the <!DOCTYPE> block.", builder.line) from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise LineError(f"This is not valid XML ({cause}). Is the file cut short?", builder.line) from None
    return root


def line_of(element: Element) -> int:
    """The line on which the element starts."""
    return int(element.attrib[_LINE])


def required(element: Element, key: str) -> str:
    """The value of an attribute, or else the text of a child, that must be there."""
    value = (element.get(key) or element.findtext(key) or "").strip()
    if not value:
        raise LineError(f"This <{element.tag}> has no '{key}'. Add one.", line_of(element))
    return value
