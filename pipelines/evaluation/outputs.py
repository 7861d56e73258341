"""What an evaluation or a study stores: a folder of tables and a page, and the run's record."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gridwright.inputs.atomic import replacing, write_text
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.reporting.pages import Page

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Outputs:
    """`files` are by name. A table is CSV unless it is named as Parquet, and a dictionary JSON."""

    run: RunRecord
    files: Mapping[str, pd.DataFrame | Page | dict[str, Any] | str]

    def save(self, folder: Path) -> None:
        for name, content in self.files.items():
            if isinstance(content, Page):
                content.write(folder / name)
            elif isinstance(content, pd.DataFrame):
                _write_table(content, folder / name)
            else:
                text = content if isinstance(content, str) else json.dumps(content, indent=1)
                write_text(folder / name, text)
        self.run.save(folder)


def flattened(values: Mapping[str, Any], separator: str) -> dict[str, Any]:
    """Nested metrics or settings under joined names, as MLflow takes them."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}{separator}{k}": v for k, v in flattened(value, separator).items()}
        else:
            flat[key] = value
    return flat


def _write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        table.attrs["format_version"] = FORMAT_VERSION
        with replacing(path) as temporary:
            table.to_parquet(temporary, index=False)
    else:
        write_text(path, table.to_csv(index=False, lineterminator="\n"))
