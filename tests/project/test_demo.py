import re
import runpy
import sys
import time

import matplotlib.pyplot as plt
import pytest

from conftest import ROOT

DEMO = ROOT / "examples" / "demo.py"


@pytest.mark.parametrize("is_terminal", [False, True])
def test_the_demo_shows_a_tour_getting_shorter(tmp_path, monkeypatch, capsys, is_terminal):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    runpy.run_path(str(DEMO), run_name="__main__")
    plt.close("all")
    output = capsys.readouterr().out
    lengths = [float(length) for length in re.findall(r"length +([\d.]+)", output)]
    assert len(lengths) > 4 and lengths[:-1] == sorted(lengths[:-1], reverse=True)
    assert lengths[-1] < lengths[1]
    assert output.count("\x1b[J") == is_terminal * (len(lengths) - 1)
    assert (tmp_path / "demo.png").exists()
