"""Reading documents back, as their viewers would."""

import re
from html.parser import HTMLParser

_INLINE = re.compile(r"\$`([^`]+)`\$")
_DISPLAYED = re.compile(r"^```math\n(.*)\n```$", re.MULTILINE)


def github_maths(markdown):
    return _INLINE.findall(markdown) + _DISPLAYED.findall(markdown)


def github_faults(markdown):
    """What GitHub is known to leave unrendered, or to render wrongly."""
    maths = github_maths(markdown)
    faults = [latex for latex in maths if re.search(r"[<>|\n]|\\operatorname|(?<!\\)[%#]", latex)]
    braces = [re.sub(r"\\.", "", latex) for latex in maths]
    faults += [latex for latex in braces if latex.count("{") != latex.count("}")]
    outline = _INLINE.sub("\0", _DISPLAYED.sub("", markdown))
    prose = re.sub(r"(?s)```.*?```|`[^`]*`|<span>\$</span>", "", outline)
    glued, in_link, in_list = r"[^\s(]\0|\0\w", r"\[[^\]\n]*\0[^\]\n]*\]\(", r"(?m)^ +```math"
    return faults + re.findall(rf"\$|{glued}|{in_link}", prose) + re.findall(in_list, markdown)


class Page(HTMLParser):
    """The elements of an HTML page with their attributes, and its text."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    @property
    def tags(self):
        return {tag for tag, _ in self.elements}
