"""Markdown in one file, with pipe tables, TeX between dollar signs and the figure inline."""

import re

from trialpower.report.blocks import Block, Document, Equation, Figure, Heading, Items, Paragraph, Runs, Table, Tex
from trialpower.report.formats import Draw, data_uri


def write(document: Document, draw: Draw, record: str, paper: str) -> bytes:
    parts = [f"# {_escape(document.title)}", _escape(document.subtitle), *map(_block, document.blocks)]
    return "\n\n".join([*parts, f"[curve]: {data_uri(draw('png'))}", f"<!-- {record} -->\n"]).encode()


def read(data: bytes) -> tuple[str, str]:
    text = data.decode("utf-8-sig", errors="replace")
    visible = re.sub(r"\\(.)|<!--[^>]*-->|<a id=[^>]*></a>|^\[curve\]: .*", r"\1", text, flags=re.M)
    return visible, text


def _escape(text: str) -> str:
    """Text in which no dialect finds markup, a link, an emoji or a typographic dash."""
    text = re.sub(r"[\\`*_{}\[\]<>|$#~^&@]|:(?=[a-z/+])|-(?=-)|\.(?=\.)|(?<=www)\.", r"\\\g<0>", text)
    return re.sub(r"^(\(?\w{0,9}?)([.)](?= |$)|^[-+=:%](?![\d.]))", r"\1\\\2", text)


def _row(cells: Runs) -> str:
    return f"| {' | '.join(cells)} |"


def _block(block: Block) -> str:
    anchor = f'<a id="{getattr(block, "anchor", "")}"></a>'
    match block:
        case Heading():
            return f"{anchor}\n\n## {_escape(block.text)}"
        case Paragraph():
            return "".join(f"${run}$" if isinstance(run, Tex) else _escape(run) for run in block.runs)
        case Equation():
            return f"{anchor}\n\n$$\n{block.numbered}\n$$"
        case Items():
            marks = [f"{place + 1}." if block.numbered else "-" for place in range(len(block.texts))]
            return "\n".join(f"{mark} {_escape(text)}" for mark, text in zip(marks, block.texts, strict=True))
        case Table():
            header, *rows = (_row([_escape(cell) for cell in row]) for row in (block.header, *block.rows))
            rule = _row([":--"] * (len(block.header) - block.numeric) + ["--:"] * block.numeric)
            return "\n".join([anchor + _escape(block.caption), "", header, rule, *rows])
        case Figure():
            return f"![{block.alt}][curve]\n\n{anchor}{_escape(block.caption)}"
