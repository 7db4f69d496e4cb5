"""The campus recording through real Kafka, with its six loads spread over three scorers."""

import json

import numpy as np

import agcwatch
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.recording import Recording
from agcwatch.tables.areas import AREA_HOURS, AREA_TABLES
from devtools import wait_for
from tests.integration.rig import PATIENCE_SECONDS, Rig

PARTITIONS = 8
"""Three stay empty, and each of three scorers gets a load."""


def test_the_stream_equals_score_though_a_scorer_and_the_area_service_are_killed(
    field_data, kafka, redis_server, tmp_path
):
    folder = field_data / "campus"
    files, fleet = [folder / "samples.csv", folder / "area.csv"], folder / "fleet.csv"
    with Rig(
        kafka.address, redis_server.url, tmp_path, partitions=PARTITIONS, fleet=fleet, idle_seconds=1
    ) as rig:
        scorers, area = [rig.serve("scorer") for _ in range(3)], rig.serve("area")
        expected = agcwatch.score(files, fleet)
        recording = Recording(files, rig.settings, read_fleet(fleet, rig.settings), FileOptions())
        edges = np.linspace(recording.first_us, recording.last_us + 1, 4)

        def send_day(day):
            within = {f: s[np.digitize(s.time_us, edges) == day] for f, s in recording.whole().items()}
            rig.send([within], recording.names)

        def wait_for_hours(count):
            wait_for(lambda: rig.source.read(AREA_HOURS).height >= count, f"{count} hours", PATIENCE_SECONDS)

        def all_hold_partitions():
            return sorted(scorer.total("agcwatch_partitions") for scorer in scorers) == [2, 3, 3]

        wait_for(all_hold_partitions, "the scorers to share the partitions", PATIENCE_SECONDS)
        send_day(1)
        wait_for_hours(20)
        assert all(scorer.total("agcwatch_samples_total") for scorer in scorers)
        send_day(2)
        scorers[0].kill()
        area.kill()
        area = rig.serve("area")
        send_day(3)
        wait_for_hours(71)  # the last of the 72 stays open, since no sample comes 14 minutes after it

        rig.assert_equal(expected, rig.drain("area"), [table.name for table in AREA_TABLES])
        assert list(rig.log_ends(rig.settings.telemetry_topic).values()).count(0) == 3

        def published():
            return {
                (m.key, m.value) for m in rig.messages(rig.settings.results_topic) if b"shares" in m.value
            }

        wait_for(lambda: len(published()) >= 71 * 8, "the shares to be published", PATIENCE_SECONDS)
        rows = [json.loads(value) for _, value in published()]
        assert len(rows) == len({(row["member"], row["start"]) for row in rows}) == 71 * 8
        assert area.series("agcwatch_regulation_share", area="CAMPUS", member="FLOOR-2")
