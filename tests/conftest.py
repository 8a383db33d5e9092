import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The test processes already fill the cores.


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
