"""Tests that need more than the Python packages skip without it, but never on CI."""

import os
from importlib.util import find_spec

import pytest


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is absent")
    return found


def need_module(name):
    need(find_spec(name), name)


def is_root():
    return hasattr(os, "geteuid") and os.geteuid() == 0
