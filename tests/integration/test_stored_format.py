"""Stores that other versions have written."""

import subprocess

import pytest

from agcwatch_services.store.connection import connect
from agcwatch_services.store.identity import FORMAT_VERSION
from devtools import wait_for
from tests import stores
from tests.integration.rig import AGCWATCH, PATIENCE_SECONDS, contents
from tests.integration.trial import Trial


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_each_version_opens_whole_and_is_carried_on(new_rig, version):
    """Kafka holds only what came later, so all that is earlier must come from the store."""
    saved = stores.Saved(version)
    trial = Trial(new_rig, stores.MINUTES, simulator=saved, **stores.SETTINGS)
    with connect(trial.settings) as client:
        saved.load_into(client, trial.settings)
    trial.sent = stores.STORED_MINUTES
    trial.rig.serve("all")
    # Until then, the old topics' offsets would make the new ones look read.
    wait_for(lambda: trial.rig.source.gaps()["topic"].n_unique() == 3, "the new topics", PATIENCE_SECONDS)
    trial.finish(gaps=["topic_replaced"])
    trial.assert_published()
    trial.assert_areas_equal()


@pytest.mark.parametrize("command", ["serve scorer --port 0", "serve console --port 0", "export --out out"])
def test_a_newer_store_is_refused_untouched(new_rig, command, tmp_path):
    rig = new_rig(create=False)
    with connect(rig.settings) as client:
        client.hset("agcwatch:store", mapping={"format": FORMAT_VERSION + 1, "settings": "not JSON any more"})
        before = contents(client)
        words = [*AGCWATCH, *command.split(), "--config", rig.config]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert contents(client) == before
    assert done.returncode == 2
    assert "upgrade agcwatch. Nothing was changed" in done.stderr
