"""A web page in one file, with MathML equations. It runs no script and asks for nothing."""

from html.parser import HTMLParser

from trialpower.report.blocks import Document
from trialpower.report.formats import TEMPLATES, Draw, pandoc


def write(document: Document, draw: Draw, record: str, paper: str) -> bytes:
    options = f"--template={TEMPLATES / 'report.html'}", "--mathml"
    return pandoc.convert(document, draw("svg"), "html", *options, record=record, paper=paper)


def read(data: bytes) -> tuple[str, str]:
    text, page = data.decode("utf-8-sig", errors="replace"), _Visible()
    page.feed(text)
    return "".join(page.parts), text


class _Visible(HTMLParser):
    UNSEEN = ("head", "script", "math")
    INLINE = ("a", "b", "em", "i", "mark", "span", "strong", "u")

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.hidden = 0

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.hidden += tag in self.UNSEEN
        self.parts.append("" if tag in self.INLINE else " ")

    def handle_endtag(self, tag: str) -> None:
        self.hidden -= tag in self.UNSEEN

    def handle_data(self, data: str) -> None:
        self.parts.append("" if self.hidden else data)
