"""Keeps each stage's list of source files in dvc.yaml equal to what the stage imports.

`make deps` runs it. Data dependencies are left as they are.
"""

import re
import textwrap
from pathlib import Path

import yaml

from gridwright.pipelines.imports import source_files

_MODULE_THEN_DEPENDENCIES = re.compile(
    r"^(?P<indent> +)(?P<command>cmd: .* -m (?P<module>gridwright[\w.]+).*\n)"
    r"(?P=indent)deps: (?P<listed>\[[^\]]*\])",
    re.MULTILINE,
)


def with_current_dependencies(pipeline: str) -> str:
    """The text of dvc.yaml, with the `deps: [...]` that follows each `cmd` brought up to date."""
    return _MODULE_THEN_DEPENDENCIES.sub(_rewritten, pipeline)


def _rewritten(stage: re.Match[str]) -> str:
    indent = stage["indent"]
    data = [path for path in yaml.safe_load(stage["listed"]) if not path.endswith(".py")]
    groups = (
        [f'"{path}"' if "$" in path else path for path in data],
        source_files(stage["module"]),
    )
    wrapper = textwrap.TextWrapper(
        100, indent + "  ", indent + "  ", break_long_words=False, break_on_hyphens=False
    )
    lines = ",\n".join(wrapper.fill(", ".join(group)) for group in groups if group)
    return f"{indent}{stage['command']}{indent}deps: [\n{lines}]"


if __name__ == "__main__":
    for file in (Path("dvc.yaml"), Path("studies/dvc.yaml")):
        file.write_text(with_current_dependencies(file.read_text("utf-8")), "utf-8")
