"""A Sphinx extension that spares each citation a search through the installed packages."""

from typing import Any

from pybtex.plugin import find_plugin, register_plugin
from sphinx.application import Sphinx


def remember_styles(app: Sphinx, config: Any) -> None:
    """Pybtex looks its styles up afresh for every citation, unless they are registered."""
    parts = {"formatting": config.bibtex_default_style, "labels": "number", "names": "plain", "sorting": "none"}
    for part, name in parts.items():
        group = f"pybtex.style.{part}"
        register_plugin(group, name, find_plugin(group, name), force=True)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", remember_styles)
    return {"parallel_read_safe": True}
