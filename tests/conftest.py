import gc
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The test processes already fill the cores.


def pytest_collection_finish():
    """Spare the garbage collector from walking every imported library, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its exit code, stdout and stderr."""
    from orbitproblems.studies.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def plugins(monkeypatch):
    """Registers the problems of made_up.py."""
    from made_up import PLUGINS

    monkeypatch.setattr("orbitproblems.registry.load_plugins", lambda group, taken: PLUGINS)
