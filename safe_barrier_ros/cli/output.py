"""Write results without losing earlier ones, and show progress."""

from __future__ import annotations

import shutil
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

PATIENCE = 2.0
"""Seconds after which a run shows its progress."""


class UsageError(ValueError):
    """The command cannot do what it was asked. The message names the cause."""


class Output:
    """The folder that ``--out`` names, or a new one under ``out/``.

    Args:
        names: What the command may write there.
        source: A recording, which must stay as it is.

    Raises:
        UsageError: If earlier output or the recording is in the way.
    """

    def __init__(
        self, arguments: Namespace, names: Sequence[str], source: Path | None = None
    ) -> None:
        base = f"out/{arguments.command}"
        numbered = (Path(f"{base}-{i}" if i > 1 else base) for i in count(1))
        self.folder: Path = arguments.out or next(path for path in numbered if not path.exists())
        self._names = names
        if self.folder.exists() and not self.folder.is_dir():
            raise UsageError(f"{self.folder} is a file, and --out needs a folder")
        for name in names:
            protect(self.folder / name, arguments.overwrite, source)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Give a folder to write into. Its contents replace the earlier ones only on success."""
        created = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.folder) as staging:
                yield Path(staging)
                for name in (name for name in self._names if Path(staging, name).exists()):
                    if (self.folder / name).is_dir() and not (self.folder / name).is_symlink():
                        shutil.rmtree(self.folder / name)
                    Path(staging, name).replace(self.folder / name)
        finally:
            for path in (path for path in created if not any(path.iterdir())):
                path.rmdir()


def protect(target: Path, overwrite: bool, source: Path | None) -> None:
    """Refuse to write over earlier output without being told to, or ever into a recording."""
    if source is not None:
        written, read = target.resolve(), source.resolve()
        if written.is_relative_to(read) or read.is_relative_to(written):
            raise UsageError(f"writing {target} would change the recording: choose another --out")
    if target.exists() and not overwrite:
        raise UsageError(f"{target} exists: choose another --out, or add --overwrite")


class ProgressBar:
    """Call it with the share that is done. On a terminal it appears once a run has lasted 2 s.

    Args:
        lines: Whether to print a few lines where there is no terminal.
    """

    _shown: ClassVar[list[ProgressBar]] = []

    def __init__(self, label: str, lines: bool = False) -> None:
        self._label, self._lines, self._quarters = label, lines, -1
        self._share, self._ended = 0.0, threading.Event()
        self._drawer: threading.Thread | None = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            shape = "{desc} {percentage:3.0f} % |{bar}| {elapsed}<{remaining}"
            bar = tqdm(
                desc=label,
                total=1.0,
                bar_format=shape,
                delay=PATIENCE,
                leave=False,
                miniters=0,
                smoothing=0,
            )
            # A thread draws it, so that it also appears during steps that cannot report.
            self._drawer = threading.Thread(target=self._draw, args=(bar,), daemon=True)
            self._drawer.start()
            self._shown.append(self)

    def __call__(self, share: float) -> None:
        """Show the share that is done. At 1 the bar is removed."""
        self._share = share = min(share, 1.0)
        if self._drawer and share == 1:
            self._ended.set()
            self._drawer.join()
        elif self._lines and not self._drawer and (quarters := int(4 * share)) > self._quarters:
            self._quarters, percent = quarters, int(100 * share)
            print(f"{self._label} [{'#' * (percent // 5):<20}] {percent:3d} %", flush=True)

    @classmethod
    def clear_all(cls) -> None:
        """Take every bar off the terminal, so that a message gets a line of its own."""
        while cls._shown:
            cls._shown.pop()(1.0)

    def _draw(self, bar: Any) -> None:
        with bar:
            while not self._ended.wait(0.1):
                bar.update(max(self._share - bar.n, 0.0))


def printable(text: str) -> str:
    """Blank out control characters, so that a name read from a file cannot drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def warn(warnings: Sequence[str]) -> None:
    """Print warnings."""
    ProgressBar.clear_all()
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
