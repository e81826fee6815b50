"""The study as it was solved, as a file that can be run again."""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from inputs.study.study import Study
from reports.folder.record import way_to

_HEADING = "# The study as it was solved: with its scenario, every --set and the reported design.\n"


def _rebased(node: Any, way: str, key: str = "") -> Any:
    """A copy in which every file is named from the results folder."""
    if isinstance(node, dict):
        return {name: _rebased(item, way, name) for name, item in node.items()}
    if isinstance(node, list):
        return [_rebased(item, way, key) for item in node]
    if isinstance(node, str) and key.rpartition(".")[2] in ("file", "files"):
        return node if node.startswith("~") else Path(way, node.strip().replace("\\", "/")).as_posix()
    return node


def resolved_text(study: Study, folder: Path) -> str:
    """`folder` is where the file will stay."""
    axis = study.site.axis
    settled = {
        "start": axis.start.isoformat(),
        "span": f"{axis.hours:.12g} h",
        "step": f"{axis.step.total_seconds() / 60:.12g} min",
        "zone": axis.zone,
    }
    tree = {**study.document.tree, "time": settled | (study.document.tree.get("time") or {})}
    yaml = YAML(typ="safe", pure=True)
    yaml.width = 4096  # A folded line would part a number from its unit.
    yaml.representer.sort_base_mapping_type_on_output = False
    text = io.StringIO()
    yaml.dump(_rebased(tree, way_to(study.document.folder, folder)), text)
    return _HEADING + text.getvalue()
