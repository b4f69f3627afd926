"""Makes chance repeatable, so that two runs can be compared to the byte, tokens and hashes included."""

import hashlib
import os
import random
import sys
from collections import Counter
from contextlib import contextmanager
from unittest import mock

from tests.support.processes import ROOT


@contextmanager
def repeatable():
    """Each call stack draws from a stream of its own, so work on the closed side shifts no token on the open side."""
    drawn, root = Counter(), str(ROOT)

    def urandom(size):
        frame, stack = sys._getframe(1), []
        while frame:
            if frame.f_code.co_filename.startswith(root) and ".venv" not in frame.f_code.co_filename:
                stack.append(f"{frame.f_code.co_filename}:{frame.f_lineno}")
            frame = frame.f_back
        place = " ".join(stack)
        drawn[place] += 1
        return hashlib.shake_128(f"{place} {drawn[place]}".encode()).digest(size)

    with mock.patch.object(os, "urandom", urandom), mock.patch.object(random, "_urandom", urandom):
        yield
