"""Replaces the files of a results folder all together, or not at all.

The hidden folder `.hysize` holds the lock, the list of our files with their checksums, and during a save
the `new` and the `old` files. A save takes effect when its list replaces the earlier one; until then any
failure, or the next run after a kill, puts the old files back.
"""

import errno
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO

from inputs.errors import Fault, InputError
from inputs.messages import Message, joined

RECORD = "record.zip"
FIGURES = "result.json"
_OWN_FOLDER = ".hysize"
_LIST = "files.json"
_ARRIVING = "arriving.json"


class FolderError(OSError):
    """The results folder cannot be written; the message says why and what to do."""


def _take_lock(file: IO[bytes]) -> bool:
    """False if another process holds it. The system releases it when a process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network file systems have no locks, which must not stop a run.
        return error.errno not in (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
    return True


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _unused(path: Path, tag: str) -> Path:
    stem = f"{path.stem}.{tag}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (f"{stem}{f'-{n}' if n else ''}{path.suffix}" for n in range(sys.maxsize))
    return next(free for name in names if not (free := path.with_name(name)).exists())


class Transaction:
    """A results folder that this process has to itself. Make one with `locked`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.cases = folder / _OWN_FOLDER / "cases"
        """Where finished cases are stored, so that an interrupted run can resume."""
        self.staging = folder / _OWN_FOLDER / "new"
        """Write the new files here, then call `commit`."""
        self._old = folder / _OWN_FOLDER / "old"
        self._list = folder / _OWN_FOLDER / _LIST

    def _listed(self) -> dict[str, str]:
        """Our files with their checksums. Only plain names count, so the list cannot point elsewhere."""
        try:
            listed = json.loads(self._list.read_bytes())
            return {name: checksum for name, checksum in listed.items() if Path(name).name == name}
        except (FileNotFoundError, ValueError, AttributeError):
            return {}

    def _ours(self, known: Collection[str]) -> dict[str, str]:
        """The checksum of each file that hysize wrote here.

        In a folder that was copied without `.hysize`, every known name counts, with an empty checksum.
        """
        listed = self._listed()
        if not listed and (self.folder / RECORD).is_file() and (self.folder / FIGURES).is_file():
            listed = dict.fromkeys(known, "")
        return {name: checksum for name, checksum in listed.items() if (self.folder / name).is_file()}

    def refuse_clashes(
        self, names: Collection[str], known: Collection[str], inputs: Collection[Path]
    ) -> None:
        """Raises unless files of these `names` can be saved. `known` is every name that results may have."""
        ours = self._ours(known)
        remedy = Message("Choose another folder with --out, or move the file.")
        for name in dict.fromkeys([*names, *ours]):
            path = self.folder / name
            if path.resolve() in inputs:
                message = Message("the results would replace this input. {remedy}", remedy=remedy)
                raise InputError(Fault("", message, str(path)))
            if name not in ours and os.path.lexists(path):
                message = Message(
                    "hysize did not write this file, and will not replace it. {remedy}", remedy=remedy
                )
                raise InputError(Fault("", message, str(path)))

    def commit(self, known: Collection[str], *, keep_others: bool = False) -> list[str]:
        """Puts the staged files in place of the earlier ones, and returns what the user should know."""
        ours = self._ours(known)
        staged = {path.name: _checksum(path) for path in self.staging.iterdir()}
        self.refuse_clashes(staged, known, ())
        leaving = [name for name in ours if name in staged or not keep_others]
        notes = [note for name in leaving if (note := self._keep_if_edited(name, ours[name]))]
        notes += [
            Message(
                "{name} seems to be open in another program: close it and open it again to see the new one.",
                name=name,
            )
            for name in staged
            if any((self.folder / mark).exists() for mark in (f"~${name}", f".~lock.{name}#"))
        ]
        arriving = sorted((path.name for path in self.staging.iterdir()), key=lambda name: name == FIGURES)
        staying = {name: checksum for name, checksum in ours.items() if name not in leaving}
        (self.staging / _ARRIVING).write_text(json.dumps(arriving))
        (self.staging / _LIST).write_text(json.dumps(staying | staged, indent=1))
        for path in self.staging.iterdir():
            _flush(path)
        self._swap(sorted(leaving, key=lambda name: name != FIGURES), arriving)
        if without_successor := sorted(set(leaving) - set(staged)):
            earlier = self._old.replace(_unused(self.folder / "results", "earlier"))
            note = Message(
                "This run wrote no {names}, so the earlier results are kept in {folder}.",
                names=", ".join(without_successor),
                folder=earlier,
            )
            notes.append(note)
        return notes

    def _keep_if_edited(self, name: str, checksum: str) -> str | None:
        path = self.folder / name
        if _checksum(path) == checksum:
            return None
        copy = _unused(path, "edited" if checksum else "earlier").name
        shutil.copyfile(path, self.staging / copy)
        return Message(
            "{name} was changed by hand, so it is kept as {copy}."
            if checksum
            else "{name} may have been changed by hand, so it is kept as {copy}.",
            name=name,
            copy=copy,
        )

    def _swap(self, leaving: Sequence[str], arriving: Sequence[str]) -> None:
        """result.json leaves first and arrives last, so a folder that has one is whole."""
        self._old.mkdir()
        try:
            for name in leaving:
                (self.folder / name).replace(self._old / name)
            for name in arriving:
                (self.staging / name).replace(self.folder / name)
            (self.staging / _LIST).replace(self._list)
        except PermissionError:
            self._put_back()
            rescue = _unused(self.folder / "results", "new")
            for bookkeeping in (_LIST, _ARRIVING):
                (self.staging / bookkeeping).unlink()
            self.staging.replace(rescue)
            message = Message(
                "{file} cannot be replaced: is it open in Excel or another program?\n"
                "The earlier results are unchanged, and the new ones are in {folder}.",
                file=self.folder / name,
                folder=rescue,
            )
            raise FolderError(message) from None

    def _put_back(self) -> None:
        if not (self._old.is_dir() and (self.staging / _LIST).exists()):
            return
        for name in reversed(json.loads((self.staging / _ARRIVING).read_bytes())):
            if Path(name).name == name and not (self.staging / name).exists():
                with suppress(FileNotFoundError):
                    (self.folder / name).replace(self.staging / name)
        for path in sorted(self._old.iterdir(), key=lambda path: path.name == FIGURES):
            path.replace(self.folder / path.name)
        self._old.rmdir()

    def tidy(self) -> None:
        """Undoes a save that did not finish, and clears away what any save left behind."""
        self._put_back()
        for leftover in (self._old, self.staging):
            if leftover.exists():
                shutil.rmtree(leftover)


def _cannot_write(folder: Path, cause: str, remedy: str = "") -> FolderError:
    sentences = [
        Message("Cannot write to {folder}: {cause}.", folder=folder, cause=cause),
        remedy or Message("Choose another folder with --out."),
    ]
    if os.path.lexists(folder / FIGURES):
        sentences.append(Message("The earlier results are unchanged."))
    return FolderError(joined(" ", sentences))


@contextmanager
def explaining(folder: Path) -> Iterator[None]:
    """Turns the system's errors in writing to a folder into a FolderError with the remedy."""
    try:
        yield
    except FolderError:
        raise
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = Message("Free some space, or choose another folder with --out.")
            raise _cannot_write(folder, Message("the disk is full"), remedy) from error
        raise _cannot_write(folder, (error.strerror or str(error)).lower()) from error


def _remove_if_empty(folder: Path, made: Sequence[Path]) -> None:
    """After a run that saved nothing, removes the folders that it made. `rmdir` only removes empty ones."""
    own = folder / _OWN_FOLDER
    with suppress(OSError):
        (own / "cases").rmdir()
    with suppress(OSError):
        if [path.name for path in own.iterdir()] == ["lock"]:
            (own / "lock").unlink()
            for path in (own, *made):
                path.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[Transaction]:
    """Locks the folder and checks that it can be written, so that no solve is wasted."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(Fault("", Message("this is a file. Give --out a folder."), str(folder)))
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    transaction = Transaction(folder)
    with explaining(folder):
        (folder / _OWN_FOLDER).mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise _cannot_write(folder, Message("the folder is read-only"))
        lock = (folder / _OWN_FOLDER / "lock").open("ab")
    with lock:
        if not _take_lock(lock):
            raise FolderError(
                Message(
                    "Another hysize run is writing to {folder}. Wait for it, or use another --out.",
                    folder=folder,
                )
            )
        try:
            with explaining(folder):
                transaction.tidy()
                transaction.staging.mkdir()
            yield transaction
        finally:
            with explaining(folder):
                transaction.tidy()
            _remove_if_empty(folder, made)
