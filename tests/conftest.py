import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("helpers")
# A shell starts background jobs with SIGINT ignored, and the tests of Ctrl-C need it.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["MPLBACKEND"] = "Agg"

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
# Tests change the working directory, so a relative path is resolved now.
DATA = Path(folder).resolve() if (folder := os.environ.get("THERMAL_CYCLING_DATA")) else None


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark instances."""
    if DATA is None or not DATA.is_dir():
        pytest.skip("no benchmark instances: set THERMAL_CYCLING_DATA to their folder")
    return DATA
