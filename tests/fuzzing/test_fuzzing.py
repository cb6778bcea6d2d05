"""Damaged files give a sound result or a clear error, within a cap on time and memory.

`campaign.py` says how to make a longer run.
"""

import os
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

import lmap
from tests.fuzzing.mutations import PIECES
from tests.gauges.test_layouts import LAYOUTS, MONTHLY
from tests.paths import ROOT


def test_only_a_result_or_a_clear_error():
    # The caps bind a whole process, and each thread of BLAS reserves memory.
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    done = subprocess.run(
        [sys.executable, "-m", "tests.fuzzing.campaign"],
        cwd=ROOT,
        env=os.environ | one_thread,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stdout + done.stderr[-3000:]


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
def test_a_damaged_cell_changes_no_other(tmp_path):
    rows = [
        line.split(";")
        for line in LAYOUTS["a column a month, es"]().to_csv(index=False, sep=";").splitlines()
    ]
    for piece in [piece for piece in PIECES if not set(piece) & set("\r\n;")]:
        damaged = [
            [piece if (r, c) == (1, 5) else text for c, text in enumerate(row)]
            for r, row in enumerate(rows)
        ]
        (tmp_path / "r.csv").write_text("\n".join(map(";".join, damaged)), "utf-8")
        with suppress(lmap.LmapError):
            found = lmap.read_records(tmp_path / "r.csv").precipitation.values
            assert np.argwhere(found != MONTHLY.to_numpy()).tolist() == [[3, 0]], piece
