"""Brings the catalogues up to date with the source: `make messages`, or with the names of some packages."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from reports.locale import LANGUAGES, PACKAGES, has_words

ROOT = Path(__file__).parents[2]
MessageId = str | tuple[str, str]
"""A template, or its singular and plural."""


def _constants(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return [*_constants(node.body), *_constants(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _in_python(source: str) -> Iterator[MessageId]:
    # Babel's own extractor would run the two branches of `"a" if x else "b"` together.
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and node.args)
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", getattr(call.func, "attr", ""))
        if name in ("Message", "tr", "label"):
            yield from _constants(call.args[0])
        elif name == "counted":
            yield from zip(*map(_constants, call.args[:2]), strict=False)


def templates(package: str) -> dict[MessageId, str]:
    """Each template of a package, and the file in which it first stands."""
    found: dict[MessageId, str] = {}
    for path in sorted((ROOT / package).rglob("*")):
        if path.suffix in (".py", ".html"):
            source = path.read_text(encoding="utf-8")
            ids = _in_python(source) if path.suffix == ".py" else re.findall(r'\btr\("([^"]+)"', source)
            for template in ids:
                if has_words("".join(template)):
                    found.setdefault(template, path.relative_to(ROOT).as_posix())
    return found


def catalogue_file(language: str, package: str) -> Path:
    return Path(__file__).parent / language / f"{package}.po"


def updated(language: str, package: str) -> Catalog:
    """The catalogue with each template of the source, and no others. A new one has no translation yet."""
    file, known = catalogue_file(language, package), Catalog()
    if file.exists():
        with file.open("rb") as stream:
            known = read_po(stream)
    catalogue = Catalog(locale=language)
    catalogue.mime_headers = [("Plural-Forms", "nplurals=2; plural=(n != 1);")]
    for template, path in templates(package).items():
        entry = known.get(template)
        catalogue.add(template, entry.string if entry else None, locations=[(path, 0)]).flags.clear()
    return catalogue


def save(catalogue: Catalog, file: Path) -> None:
    """With a header that holds no dates, so that an update changes only what the source changed."""
    header = (
        f"Language: {catalogue.locale}",
        "Content-Type: text/plain; charset=utf-8",
        f"Plural-Forms: {catalogue.plural_forms}",
    )
    with file.open("wb") as stream:
        stream.write(
            "".join(['msgid ""\nmsgstr ""\n', *(f'"{line}\\n"\n' for line in header), "\n"]).encode()
        )
        write_po(stream, catalogue, width=0, omit_header=True, include_lineno=False)


if __name__ == "__main__":
    for each in sys.argv[1:] or PACKAGES:
        for code in LANGUAGES[1:]:
            entries = updated(code, each)
            save(entries, catalogue_file(code, each))
            missing = sum(not entry.string or "" in tuple(entry.string) for entry in entries if entry.id)
            print(f"{code}/{each}.po: {len(entries)} entries, {missing} to translate")
