"""Files of samples as one recording, in time order."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import polars as pl

from agcwatch.columns import Column
from agcwatch.engine.roster import Roster
from agcwatch.fleet import Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.reader import Source, read_table
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch.settings import Settings

Chunk = dict[Feed, Samples]


class Recording:
    """Reads and checks everything when it is made."""

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        fleet: Fleet,
        options: FileOptions | None = None,
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        feeds = (SETPOINTS, TELEMETRY, AREAS)
        columns = [
            Column("time", "", "time"),
            *(Column(n, "", "text") for n in ("resource", "area", "quality")),
        ]
        columns += [Column(n, "") for n in dict.fromkeys(n for feed in feeds for n in feed.numbers)]
        columns += [Column(n, "", "flag") for n in SETPOINTS.flags]
        rows = pl.concat(read_table(s, columns, timezone=settings.timezone) for s in sources)
        rows = rows.sort("time", maintain_order=True)
        self._rosters = {"resource": Roster(), "area": Roster()}
        self._whole = {}
        for feed in feeds:
            part = rows.filter(
                pl.col(feed.required).is_not_null() if feed.required else pl.col("resource").is_null()
            )
            self._whole[feed] = Samples(
                self._rosters[feed.key].enrol(part[feed.key].to_list()),
                part["time"].to_physical().to_numpy(),
                {
                    n: part[n].cast(pl.Float64).to_numpy()
                    for n in feed.numbers + feed.flags
                    if part[n].count()
                },
            )
        times = np.concatenate([samples.time_us for samples in self._whole.values()])
        self.first_us, self.last_us, self.size = int(times.min()), int(times.max()), len(times)

    def names(self, feed: Feed) -> list[str]:
        return self._rosters[feed.key].names

    def whole(self) -> Chunk:
        return self._whole

    def chunks(self) -> Iterator[Chunk]:
        yield self._whole
