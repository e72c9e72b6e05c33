import io
import sys
import threading

import pytest

pytest.importorskip("tqdm")

from safe_barrier_ros.cli import output


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.half_shown = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "reading  50 %" in text:
            self.half_shown.set()
        return super().write(text)


@pytest.mark.parametrize("patience", [0.01, 1e6], ids=["a long run", "a short run"])
def test_only_a_long_run_shows_a_bar_and_a_warning_replaces_it(monkeypatch, patience):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(output, "PATIENCE", patience)
    output.ProgressBar("reading")(0.5)
    if patience < 1:
        assert terminal.half_shown.wait(60)
    output.warn(["a\x1b[2Jb"])
    *drawn, last = terminal.getvalue().split("\r")
    assert (bool(drawn), last) == (patience < 1, "warning: a [2Jb\n")


def test_nothing_is_drawn_into_a_pipe(capsys, monkeypatch):
    monkeypatch.setattr(output, "PATIENCE", 0)
    bar = output.ProgressBar("reading")
    bar(0.5)
    bar(1.0)
    assert capsys.readouterr() == ("", "")
