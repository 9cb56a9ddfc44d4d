import pytest


@pytest.fixture(autouse=True)
def keeps_a_spare(monkeypatch):
    """As a warehouse of real size does."""
    monkeypatch.setenv("NSEVOL_RUN__SPARE_ABOVE", "0")
