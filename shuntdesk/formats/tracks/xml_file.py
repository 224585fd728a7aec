"""XML read with entities off, as elements without their namespaces."""

import io
import math
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from shuntdesk.formats.limits import MOST_XML_ELEMENTS
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

ENTITIES_REFUSED = message("it declares XML entities, which are not read for safety's sake")
_ENDS_TOO_SOON = (3, 5, 6)  # expat: no element found, unclosed token, partial character


def parse_xml(content: bytes, file: str) -> Element:
    root = Element("")
    try:
        for number, (_, element) in enumerate(iterparse(io.BytesIO(content), ("start",))):
            element.tag = element.tag.rpartition("}")[2]
            root = root if number else element
            if number >= MOST_XML_ELEMENTS:
                cause = message(
                    "it has over {most:number} elements, the most for railML",
                    most=MOST_XML_ELEMENTS,
                )
                raise InputError(file, "", cause)
    except DefusedXmlException:
        raise InputError(file, "", ENTITIES_REFUSED) from None
    except ParseError as error:
        line, column = error.position
        cause = (
            message("the XML is cut off: the file ends before it is complete")
            if error.code in _ENDS_TOO_SOON
            else message("this is not valid XML ({why})", why=error.msg.partition(":")[0])
        )
        place = message("line {line}, column {column}", line=line, column=column + 1)
        raise InputError(file, place, cause) from None
    except (LookupError, ValueError) as error:  # an encoding that expat does not know
        raise InputError(file, "", message("this is not valid XML ({why})", why=error)) from None
    return root


def number_in_attribute(element: Element, attribute: str, file: str) -> float | None:
    """None if it is not given."""
    text = element.get(attribute, "").strip()
    return number_in_text(text, element, file) if text else None


def number_in_text(text: str, element: Element, file: str) -> float:
    try:
        if math.isfinite(number := float(text)) and abs(number) < 1e8:
            return number
    except ValueError:
        pass
    cause = message('"{text}" is no number, or is far too large', text=text[:40])
    raise InputError(file, f"<{element.tag}> {element.get('id', '')[:40]}".strip(), cause)
