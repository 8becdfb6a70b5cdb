"""The uniformity test of ArviZ 1.0 and later, which may live in another Python.

Set ARVIZ_PYTHON to that interpreter if this one is too old for it.
"""

import io
import os
import subprocess
import sys

import numpy as np


def pvalues(pit: np.ndarray) -> np.ndarray | None:
    """For each row of PIT values; None if there is no such ArviZ."""
    np.save(sent := io.BytesIO(), pit)
    command = [os.environ.get("ARVIZ_PYTHON", sys.executable), "-P", __file__]
    done = subprocess.run(command, input=sent.getvalue(), capture_output=True)
    return None if done.returncode else np.array(done.stdout.split(), dtype=float)


if __name__ == "__main__":
    from arviz_stats.base import array_stats

    print(*array_stats.uniformity_test(np.load(io.BytesIO(sys.stdin.buffer.read())))[0])
