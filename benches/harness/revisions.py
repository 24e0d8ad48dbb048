"""The package as another commit has it."""

import subprocess
import sys
import tempfile
from pathlib import Path

from .paths import BENCHES, ROOT

BUILDS = BENCHES / "builds"


def git(*arguments: str, root: Path = ROOT) -> str:
    done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout.strip()


def built(revision: str) -> Path:
    """The folder that holds its package. A commit is built only once."""
    commit = git("rev-parse", "--verify", f"{revision}^{{commit}}")
    folder = BUILDS / commit
    if not folder.exists():
        print(f"Building {folder / 'thermal_cycling'}. It takes a few minutes.", flush=True)
        BUILDS.mkdir(exist_ok=True)
        # The folder gets its name last, so a build that is cut off leaves none.
        with tempfile.TemporaryDirectory(dir=BUILDS) as scratch:
            source, target = Path(scratch, "source.tar.gz"), Path(scratch, "target")
            git("archive", "--prefix=source/", f"--output={source}", commit)
            install = ["pip", "install", "--quiet", "--no-deps", "--target", str(target)]
            subprocess.run([sys.executable, "-m", *install, str(source)], check=True)
            target.rename(folder)
    return folder
