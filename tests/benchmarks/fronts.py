"""Whole solves against release 0.1.0, which is installed from the git history, and where a solve's time goes."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import show

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))

import references  # noqa: E402

RELEASE = "0ed6e1f"
# Each case, with the least ratio asked of it.
AGAINST_THE_RELEASE = {
    "transfer front": ("FiniteThrustTransfer()", 4),
    "LEO to GEO front": (f"SpacecraftTransfer(**{references.LEO_TO_GEO})", 4),
    "front of a 45° plane change": (f"FiniteThrustTransfer(**{references.LONG_PLANE_CHANGES[0]})", 4),
    "front of a 28.5° plane change": (f"FiniteThrustTransfer(**{references.LONG_PLANE_CHANGES[1]})", 4),
    "coverage with J2, two burns": ("AuroralCoverage(j2=True)", 4),
    "coverage with J2, four burns": ("AuroralCoverage(j2=True, burns=(1, 2, 1, 2))", 8),
    "L1 to GEO": ("CislunarTransfer(origin='L1')", 4),
    "L2 to GEO": ("CislunarTransfer(origin='L2')", 4),
}
# A short solve comes first, so that neither side is timed while it compiles.
TIMED_SOLVE = """
import contextlib, time
import orbitproblems
from orbitproblems.adapters import solve
problem = eval({problem!r}, vars(orbitproblems))
with contextlib.suppress(ValueError):
    solve(problem, seed=0, evaluations=100)
start = time.process_time()
solve(problem, seed=1)
print(time.process_time() - start, orbitproblems.__file__)
"""


def solve_seconds(problem, folder, **environment):
    """The processor time of a solve in a new interpreter, and the file that it imported."""
    command = [sys.executable, "-c", TIMED_SOLVE.format(problem=problem)]
    printed = subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True)
    duration, imported = printed.split(maxsplit=1)
    return float(duration), imported


def install_release(folder):
    source, site = folder / "source", folder / "site"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], check=True, capture_output=True)
    return str(site)


def against_the_release(pattern=""):
    with tempfile.TemporaryDirectory() as folder:
        site = install_release(Path(folder))
        for name, (problem, least_ratio) in AGAINST_THE_RELEASE.items():
            if not re.search(pattern, name):
                continue
            (ours, _), (theirs, imported) = (
                solve_seconds(problem, folder),
                solve_seconds(problem, folder, PYTHONPATH=site),
            )
            assert imported.startswith(site)
            detail = f"{ours:.1f} s against {theirs:.1f}"
            show(f"{name}: the release's time over ours", theirs / ours, at_least=least_ratio, detail=detail)


def where_the_time_goes(task):
    """The shares of a task's time in compiled numerics, and in numpy's own loops and glue. The rest is Python's.

    Linux's perf samples this process. Without it, the result is None.
    """
    if not shutil.which("perf"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data = f"{folder}/samples"
        record = ["perf", "record", "--quiet", "-e", "cpu-clock:u", "-F", "500", "-p", str(os.getpid()), "-o", data]
        with subprocess.Popen(record) as recorder:
            task()
            recorder.terminate()
        report = subprocess.run(
            ["perf", "report", "-i", data, "--stdio", "--sort", "dso"], capture_output=True, text=True
        )
    shares = {library: float(share) / 100 for share, library in re.findall(r"([\d.]+)% +(.*\S)", report.stdout)}
    numpy = sum(share for library, share in shares.items() if "_multiarray_umath" in library)
    python = sum(share for library, share in shares.items() if re.match(r"(lib)?python|libc\.|ld-", library))
    return (1 - numpy - python, numpy) if shares else None


if __name__ == "__main__":
    against_the_release(*sys.argv[1:])
