"""Programs outside Python that some tests run."""

import os
import shutil

import pytest


def require(*programs):
    """Skip the test if a program is missing, or fail it where SYMRISK_NO_SKIP is set."""
    missing = [program for program in programs if shutil.which(program) is None]
    if missing:
        unavailable(f"not installed: {', '.join(missing)}")


def unavailable(reason):
    """Skip the test for this reason, or fail it where SYMRISK_NO_SKIP is set."""
    if os.environ.get("SYMRISK_NO_SKIP"):
        pytest.fail(f"{reason} (SYMRISK_NO_SKIP is set, so this may not be skipped)")
    pytest.skip(reason)
