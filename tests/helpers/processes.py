"""Runs the package in processes of its own."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import thermal_cycling as tc

ENVIRONMENT = os.environ | {
    "PYTHONPATH": str(Path(tc.__file__).parent.parent),
    # A log is buffered unless asked otherwise, and fails differently then.
    "PYTHONUNBUFFERED": "",
    # On many cores, importing NumPy would use up a limit on memory.
    "OPENBLAS_NUM_THREADS": "1",
}
FORKING = multiprocessing.get_context("fork")


def python(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **options}
    return subprocess.run([sys.executable, *arguments], env=ENVIRONMENT, text=True, **options)


def forked(job):
    process = FORKING.Process(target=job)
    process.start()
    return process
