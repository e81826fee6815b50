"""The study as it was solved, as a file that can be run again."""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from inputs.study.study import Study
from reports.folder.record import path_from_folder

_HEADING = "# The study as it was solved: with its scenario, every --set and the reported design.\n"


def _rebased(node: Any, prefix: str, key: str = "") -> Any:
    """A copy in which every file is named from the results folder."""
    if isinstance(node, dict):
        return {name: _rebased(item, prefix, name) for name, item in node.items()}
    if isinstance(node, list):
        return [_rebased(item, prefix, key) for item in node]
    if isinstance(node, str) and key.rpartition(".")[2] in ("file", "files"):
        return node if node.startswith("~") else Path(prefix, node.strip().replace("\\", "/")).as_posix()
    return node


def resolved_text(study: Study, folder: Path) -> str:
    """`folder` is the results folder, from which the inputs' paths are written."""
    axis = study.site.axis
    time = {
        "start": axis.start.isoformat(),
        "span": f"{axis.hours:.12g} h",
        "step": f"{axis.step.total_seconds() / 60:.12g} min",
        "zone": axis.zone,
    }
    tree = {**study.document.tree, "time": time | (study.document.tree.get("time") or {})}
    yaml = YAML(typ="safe", pure=True)
    yaml.width = 4096  # A line break could separate a number from its unit.
    yaml.representer.sort_base_mapping_type_on_output = False
    text = io.StringIO()
    yaml.dump(_rebased(tree, path_from_folder(study.document.folder, folder)), text)
    return _HEADING + text.getvalue()
