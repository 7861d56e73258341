"""One HTML file that needs nothing else: its style, scripts and data are all inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from gridwright.inputs.atomic import write_text
from gridwright.reporting.pages.blocks import Section
from gridwright.reporting.pages.figures import THEME

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Page:
    """`kind` stands above the title, as in "Sizing report", and `warnings` above the sections."""

    kind: str
    title: str
    subtitle: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()

    def html(self) -> str:
        from jinja2 import Environment, FileSystemLoader, StrictUndefined

        templates = Environment(
            loader=FileSystemLoader(_HERE),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["kind"] = lambda block: type(block).__name__
        page = templates.get_template("page.html")
        return page.render(page=self, theme=THEME, plotly=_plotly_script())

    def write(self, path: Path) -> None:
        # A file's name may hold bytes that are not text.
        write_text(path, self.html().encode(errors="replace").decode())


def _plotly_script() -> str:
    """The copy of plotly.js in the plotly package, which need not be imported for it."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return script.read_text(encoding="utf-8")
