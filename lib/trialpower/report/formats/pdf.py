"""PDF, set by Typst. The record goes in the file's properties, since NIH accepts no attachments."""

import io
import logging
import re
from typing import Any

import pypdf
import typst

from trialpower.report.blocks import Document
from trialpower.report.formats import MARGIN, PAPERS, TEMPLATES, Draw, pandoc

KEY = "/Trialpower"


def write(document: Document, draw: Draw, record: str, paper: str) -> bytes:
    page = dict(zip(("width", "height", "margin"), map(str, (*PAPERS[paper], MARGIN)), strict=True))
    source = pandoc.convert(document, b"", "typst", f"--template={TEMPLATES / 'report.typ'}", **page)
    inputs = {"curve": draw("svg").decode(), "title": str(document.title)}
    unusual = any(re.search("[^ -ÿ‘’“”–—]", text) for text in document.passages())
    try:
        if unusual:  # Typst draws a box for a character that no font has. Only an archival PDF makes that an error.
            dated = source.replace(b", date: none", b"", 1)
            typst.compile(dated, sys_inputs=inputs, pdf_standards="a-2b", timestamp=0)
        plain = typst.compile(source, sys_inputs=inputs, ignore_system_fonts=not unusual)
    except typst.TypstError as error:
        raise ValueError(
            f"The PDF could not be set: {error.message.removeprefix('PDF/A-2b error: ')}. "
            "If a font is lacking, install one that has these characters, "
            "or write the report as .docx or .html."
        ) from None
    writer, output = pypdf.PdfWriter(clone_from=io.BytesIO(plain)), io.BytesIO()
    writer.pdf_header = "%PDF-1.7"
    writer.add_metadata({KEY: record})
    writer.write(output)
    return output.getvalue()


def read(data: bytes) -> tuple[str, str]:
    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # It would print each repair that it attempts.
    try:
        reader = pypdf.PdfReader(io.BytesIO(data))
        record = str(reader.metadata[KEY]) if reader.metadata and KEY in reader.metadata else ""
        return _prose(reader) if record else "", record
    except Exception as error:  # A damaged file can raise nearly anything from inside the parser.
        raise ValueError(f"cannot be read as a PDF ({error})") from None
    finally:
        logger.setLevel(level)


def _prose(reader: pypdf.PdfReader) -> str:
    """The text, less the mathematics, whose subscripts and powers would pass for figures."""
    parts = []

    def keep(text: str, _matrix: object, _text_matrix: object, font: Any, _size: float) -> None:
        parts.append(" " if font and "Math" in font.get("/BaseFont", "") else text)

    for page in reader.pages:
        page.extract_text(visitor_text=keep)
        parts.append("\n")
    return "".join(parts)
