"""Makes an ordinary pytest project answer Etalon."""

import os
import re
from pathlib import Path

import pytest

ARTIFACTS = Path(os.environ["ETALON_ARTIFACTS"])
RESULTS = ARTIFACTS / "junit.xml"


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    config.option.xmlpath = str(RESULTS)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Keeps the tests that are named after a requirement that Etalon asks about."""
    asked = tuple(f"test_{re.sub(r'[./-]', '_', it)}_" for it in os.environ["ETALON_ONLY"].split())
    items[:] = [item for item in items if item.name.startswith(asked)]


def pytest_unconfigure() -> None:
    print(RESULTS.read_text())
