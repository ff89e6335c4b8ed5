import io

from equiexact._support import progress as module


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, monkeypatch):
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0)
    with module.progress(5000, "rows") as advance:
        advance(1200)
    return stream.getvalue()


def test_only_a_terminal_shows_progress(monkeypatch):
    assert shown_on(io.StringIO(), monkeypatch) == ""
    assert "rows" in shown_on(Terminal(), monkeypatch)


def test_without_tqdm_a_counter_is_shown_and_erased(monkeypatch):
    monkeypatch.setattr(module, "optional", lambda name: None)
    line = "1,200 of 5,000 rows"
    assert shown_on(Terminal(), monkeypatch) == f"\r{line}\r{' ' * len(line)}\r"
