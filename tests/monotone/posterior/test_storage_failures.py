"""A fit survives a full disk, and its file opens while another program holds it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from monobayes import monotone

SAVED = Path(__file__).with_name("format_2.nc")
fcntl = pytest.importorskip("fcntl", reason="file limits and locks are set here as Unix sets them")

# A limit on the size of files fails a write as a full disk does.
SAVE_TWICE = """
import gc, resource, sys
from monobayes import monotone

fit = monotone.load(sys.argv[1])
before = resource.getrlimit(resource.RLIMIT_FSIZE)
for room in 100, 5_000, 30_000:
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        fit.save("full.nc")
    except OSError as error:
        print(error.filename)
    gc.collect()
resource.setrlimit(resource.RLIMIT_FSIZE, before)
fit.save("elsewhere.nc")
"""


@pytest.mark.slow
def test_after_a_full_disk_the_fit_can_be_saved_elsewhere(tmp_path):
    command = [sys.executable, "-c", SAVE_TWICE, SAVED]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, ["full.nc"] * 3, "")
    assert [path.name for path in tmp_path.iterdir()] == ["elsewhere.nc"]
    assert monotone.load(tmp_path / "elsewhere.nc").covariance.equals(monotone.load(SAVED).covariance)


def test_a_locked_fit_opens(tmp_path):
    with Path(shutil.copy(SAVED, tmp_path)).open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # as HDF5 does for a writer
        assert monotone.load(file.name).covariance.equals(monotone.load(SAVED).covariance)
