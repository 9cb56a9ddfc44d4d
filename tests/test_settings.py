import pytest

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings


def load(tmp_path, text):
    (tmp_path / "nsevol.toml").write_text(text, encoding="utf-8-sig")
    return load_settings(Home(tmp_path))


def test_the_environment_overrides_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_SIGNALS__MIN_CONTRACTS", "5")
    settings = load(tmp_path, '[signals]\nmin_contracts = 9\niv_rv_threshold = 2\n[model]\ndays = "trading"')
    assert (settings.signals.min_contracts, settings.signals.iv_rv_threshold, settings.model.year_length) == (5, 2, 252)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[signals]\niv_rv_treshold = 2", "nearest known one is signals.iv_rv_threshold"),
        ("[modle]\ndays = 1", "nearest known one is model.days"),
        ("[model]\ndefault_rate = 6.5", "write 0.065"),
        ('[model]\ndays = "business"', "'calendar' or 'trading'"),
        ("[model", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_explained(text, message, tmp_path):
    with pytest.raises(UsageError, match=message) as error:
        load(tmp_path, text)
    assert "nsevol.toml" in str(error.value)
