"""Settings from a file, the environment and flags."""

import pytest

from agcwatch.errors import InputError
from agcwatch.formats.settings_file import load_settings


@pytest.fixture
def config(tmp_path):
    def write(text):
        (path := tmp_path / "settings.toml").write_text(text)
        return path

    return write


def test_a_flag_overrides_a_variable_which_overrides_the_file(config):
    path = config("step_seconds = 2\ngrace_seconds = 2\nidle_seconds = 2")
    variables = {"AGCWATCH_STEP_SECONDS": "4", "AGCWATCH_GRACE_SECONDS": "4"}
    settings = load_settings(path, variables, step_seconds=10, idle_seconds=None)
    assert (settings.step_seconds, settings.grace_seconds, settings.idle_seconds) == (10, 4, 2)


def test_a_path_is_relative_to_the_file(config, tmp_path):
    assert load_settings(config('fleet = "fleet.csv"')).fleet == tmp_path / "fleet.csv"


def test_a_secret_comes_from_a_file_and_does_not_print(config, tmp_path):
    (tmp_path / "password").write_text("hunter2\n")
    settings = load_settings(config('redis_password_file = "password"'))
    assert settings.redis_password.reveal() == "hunter2"
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("step_second = 6", "step_second: unknown setting; did you mean step_seconds"),
        ("step_seconds = 7", "step_seconds is 7; use 1, 2"),
        ('step_seconds = "six"', "step_seconds: Expected `int`"),
        ("grace_seconds = nan", "grace_seconds"),
        ('publish = "all"', "use none or rows or scans|use rows or scans or none"),
        ('timezone = "Mars/Olympus"', "unknown time zone"),
        ('kafka_password = "hunter2"', "a secret does not belong here"),
        ("step_seconds = ", "not valid TOML.*line 1|not valid TOML"),
        ("[areas.N]\nbias_mw_per_tenth_hz = 100", "areas.N.*negative"),
        ("[areas.N]\nl10 = 5", "did you mean l10_mw"),
    ],
)
def test_a_bad_setting_is_named_with_its_file_and_remedy(config, text, said):
    with pytest.raises(InputError, match=f"settings.toml.*({said})") as refusal:
        load_settings(config(text))
    assert "hunter2" not in str(refusal.value)


def test_a_misspelt_variable_is_an_error():
    with pytest.raises(InputError, match=r"AGCWATCH_STEP_SECOND.*did you mean step_seconds"):
        load_settings(None, {"AGCWATCH_STEP_SECOND": "4"})
