"""Write results without losing earlier ones, and show progress."""

from __future__ import annotations

import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path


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
        numbered = (Path("out", arguments.command + f"-{i}" * (i > 1)) for i in count(1))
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
    """Call it with the share that is done. It draws on a terminal, and else prints a few lines."""

    def __init__(self, label: str, lines: bool = False) -> None:
        self._label, self._lines, self._shown = label, lines, -1

    def __call__(self, share: float) -> None:
        """Show the share, if it has grown enough to matter."""
        percent, terminal = int(100 * min(share, 1.0)), sys.stderr.isatty()
        step = percent if terminal else percent // 25
        if step > self._shown:
            self._shown, bar = step, f"{self._label} [{'#' * (percent // 5):<20}] {percent:3d} %"
            if terminal:
                print(
                    f"\r{bar}" if percent < 100 else "\r\x1b[K", end="", file=sys.stderr, flush=True
                )
            elif self._lines:
                print(bar, flush=True)


def warn(warnings: Sequence[str]) -> None:
    """Print warnings."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
