"""Carrying files between a sweep's folder and the workers of a cluster, each piece once."""

import hashlib
import os
import posixpath
import re
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path, PurePath
from typing import Any
from uuid import uuid4

from dem.common.folders import CLOSE_IT, replace
from dem.common.version import installed_version
from dem.results import layout
from dem.results.journal import journal_of
from dem.studies import remote
from dem.studies.cases import Case

_PATIENCE = 10.0  # s, for the workers to clear up; one may be frozen


class WorkerLost(Exception):
    pass


def portable(path: PurePath) -> str:
    """All of an absolute path, with its drive, so that files still find each other."""
    return "/".join(filter(None, [re.sub(r"\W", "", path.anchor), *path.parts[1:]]))


def _swap_in(new: Path, folder: Path) -> None:
    """If that fails or is interrupted, the folder is left as it was."""
    shutil.rmtree(old := new.with_name(f"{new.name}.old"), ignore_errors=True)
    try:
        if folder.exists():
            replace(folder, old)
        replace(new, folder)
    finally:
        if old.exists() and not folder.exists():
            replace(old, folder)
    shutil.rmtree(old, ignore_errors=True)


class Courier:
    def __init__(self, client: Any, cases: list[Case], folder: Path, every: float) -> None:
        self._client, self._folder, self.sweep = client, folder, f"crackdem-{uuid4().hex[:12]}"
        self._kept = tempfile.TemporaryDirectory()  # the inputs as they are now, by their digests
        keep = cache(self._keep)
        self.orders = {case.name: self._order(case, every, keep) for case in cases}

    def _keep(self, file: Path) -> str:
        with (copy := shutil.copyfile(file, Path(self._kept.name, "new"))).open("rb") as stream:
            name = hashlib.file_digest(stream, "sha256").hexdigest()[:32]
        replace(copy, copy.with_name(name))
        return name

    def _order(self, case: Case, every: float, keep: Callable[[Path], str]) -> remote.Order:
        def there(path: Path) -> str:
            return portable(Path(os.path.abspath(path)))

        parts, file = {name: dict(part) for name, part in case.tables["parts"].items()}, case.file
        for part in (part for part in parts.values() if part.get("mesh")):
            ends = (f"/{there(path)}" for path in (file.parent / part["mesh"], file.parent))
            part["mesh"] = posixpath.relpath(*ends)
        tables, inputs = case.tables | {"parts": parts}, {there(p): keep(p) for p in case.inputs}
        version = installed_version()
        return remote.Order(
            self.sweep, case.name, version, tables, case.laws, there(file), inputs, every
        )

    def _is_there(self, worker: str) -> bool:
        with suppress(Exception):  # the scheduler may have gone too
            return worker in self._client.nthreads()
        return False

    def _ask(self, news: remote.News, function: Callable[..., Any], *arguments: Any) -> Any:
        if not self._is_there(news.worker):  # calling it would take half a minute to fail
            raise WorkerLost("Its worker was lost before its files could be handed over.")
        try:
            return self._client.run(function, *arguments, workers=[news.worker])[news.worker]
        except Exception as error:
            raise WorkerLost(f"Its files could not be handed over ({error!r}).") from None

    def _supply(self, news: remote.News) -> None:
        """With the inputs that the worker lacks, and with the checkpoint if there is one."""
        names, own = self.orders[news.name].inputs.values(), self._folder / news.name
        kept = {f"{self.sweep}/{name}": Path(self._kept.name, name) for name in names}
        files = {path: kept[path] for path in self._ask(news, remote.lacking, list(kept))}
        saved = [own / layout.CHECKPOINT, own / layout.SNAPSHOTS]
        if all(map(Path.exists, saved)):
            saved += filter(Path.exists, [journal_of(saved[1])])
            files |= {f"{news.scratch}/{remote.RESULTS}/{file.name}": file for file in saved}
        for path, file in files.items():
            for number, piece in enumerate(chain(remote.pieces(file), [b""])):
                self._ask(news, remote.write_piece, path, number, piece)
        self._ask(news, remote.write_piece, f"{news.scratch}/{remote.GO}", 0, b"")

    def _fetch(self, news: remote.News) -> None:
        """The folder changes wholly or not at all. Pieces that it has already are not sent."""
        folder = self._folder / news.name
        aside = folder.with_name(f".{folder.name}")
        try:
            aside.mkdir(exist_ok=True)
            for name, digests in (news.listing or {}).items():
                name = Path(name).name
                old = remote.pieces(folder / name) if (folder / name).is_file() else iter(())
                with (aside / name).open("wb") as stream:
                    for number, digest in enumerate(digests):
                        if remote.digest(piece := next(old, b"")) != digest:
                            path = f"{news.scratch}/{news.folder}/{name}"
                            piece = self._ask(news, remote.read_piece, path, number)
                        stream.write(piece)
                del old  # which closes its file
            if news.listing:
                _swap_in(aside, folder)
        finally:
            shutil.rmtree(aside, ignore_errors=True)
            with suppress(WorkerLost):
                is_last = news.folder == remote.RESULTS
                self._ask(news, remote.discard, news.scratch + f"/{news.folder}" * (not is_last))

    def answer(self, news: remote.News) -> str:
        """Returns why the case cannot go on, or ""."""
        try:
            (self._fetch if news.folder else self._supply)(news)
        except WorkerLost:
            # Dask sees to the case of a worker that has died, and a checkpoint may be missed.
            if news.folder == remote.RESULTS or (not news.folder and self._is_there(news.worker)):
                raise
        except OSError as error:
            if (is_held := isinstance(error, PermissionError)) and news.folder.startswith("saved"):
                return ""
            cure = CLOSE_IT if is_held else "Free some space."
            return f"{self._folder / news.name} cannot be written ({error.strerror}). {cure}"
        return ""

    def close(self) -> None:
        def clear() -> None:
            with suppress(Exception):  # the cluster may have gone
                self._client.run(remote.discard, f"{self.sweep}*", on_error="ignore")

        self._kept.cleanup()
        (thread := threading.Thread(target=clear, daemon=True)).start()
        thread.join(_PATIENCE)
