import pytest

from tests.support.stand_in import standing_in


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    with standing_in() as server:
        for name, value in server.settings.items():
            monkeypatch.setenv(name, value)
        yield server
