import os
import time
import warnings

import psutil
import pytest

from monobayes._core.container import usable_cores
from monobayes._core.exceptions import DataWarning
from monobayes.cli._assistant import assistant

pytestmark = pytest.mark.skipif(usable_cores() == 1, reason="one core gets no second process")


def test_jobs_run_in_another_process_and_here_once_that_one_fails():
    with assistant() as start:
        elsewhere, warned = start(os.getpid), start(warnings.warn, "careful", DataWarning)
        failed, here = start(int, "ten"), start(os.getpid)
        assert elsewhere() != os.getpid()
        with pytest.warns(DataWarning, match="careful"):
            warned()
        with pytest.raises(ValueError, match="ten"):
            failed()
        assert here() == os.getpid()


def test_leaving_ends_the_process_in_the_middle_of_a_job():
    with assistant() as start:
        process = start(os.getpid)()
        start(time.sleep, 3600)
    assert not psutil.pid_exists(process)
