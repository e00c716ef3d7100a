"""The end of a chapter: the paragraph to paste, and the documents to download."""

import trialpower as tp
from bookkit.text import download, explained, quote, say

FORMATS = {"docx": "Word", "pdf": "PDF", "html": "HTML", "yaml": "study file"}


def protocol(study: tp.Study, name: str) -> None:
    """Show the study's paragraph, and write its reports and study file to the downloads folder."""
    paths = {label: download(f"{name}.{suffix}") for suffix, label in FORMATS.items()}
    with explained():
        try:
            quote(tp.paragraph(study), "protocol")
        except tp.Infeasible:
            for path in paths.values():  # A report for earlier assumptions must not pass for this one.
                path.unlink(missing_ok=True)
            raise
        *reports, study_file = paths.values()
        for path in reports:
            tp.write_report(study, path)
        study_file.write_text(study.to_yaml(), encoding="utf-8")
        links = ", ".join(f"[{label}]({path.as_posix()})" for label, path in paths.items())
        say(f"Download the full justification: {links}. To make your own, call `tp.write_report(study, 'plan.docx')`.")
