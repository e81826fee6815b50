"""Writes single files whole or not at all, and never over the user's own."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.messages import Message


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file with the same suffix, which takes the place of `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_new_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Writes each text under its name, or none if a file of that name holds anything else."""
    if folder.exists() and not folder.is_dir():
        raise InputError(Fault("", Message("this is a file. Give a folder."), str(folder)))
    contents = {folder / name: text.encode() for name, text in texts.items()}
    message = Message(
        "this file is there already and differs, so nothing was written. Choose another folder."
    )
    if clashes := [
        Fault("", message, str(path))
        for path, content in contents.items()
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content)
    ]:
        raise InputError(clashes)
    for path, content in contents.items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)
