"""`python -m benches`, on the package as it is built in this checkout."""

import os

from .harness.isolation import use_package
from .harness.paths import ROOT

# Before NumPy is imported, so that every solver has one thread.
os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
use_package(ROOT / "python")

from .commands import main  # noqa: E402

main()
