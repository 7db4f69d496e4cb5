"""The simulated resources: one set of 24, repeated to make a fleet of any size."""

from dataclasses import dataclass

import numpy as np
import polars as pl

PJM, ERCOT = "pjm pjm-2013", "ercot"


@dataclass(frozen=True)
class Plant:
    resource: str
    kind: str
    group: str
    base_mw: float
    lower_mw: float | None = None
    upper_mw: float | None = None
    ramp_mw_per_min: float | None = None
    regulation_capacity_mw: float | None = None
    daily_mw: float = 0
    """How far the day's peak and trough take its schedule from the base."""
    drift_mw: float = 0
    """How far it strays from that schedule, slowly."""
    furnace_mw: float = 0
    """How far an arc furnace swings it, every few minutes."""
    call_mw: float = 0
    """The change that a reserve call asks of it."""
    call_minutes: tuple[int, int, int] = (0, 0, 60)
    """When a call starts, how long it lasts, and how often it comes."""
    rules: str | None = None


# The order gives even a small fleet a mill, some regulation and something wrong.
PLANTS = (
    Plant("RIVERBEND_HYDRO_1", "generator", "Riverbend", 70, 20, 120, 30, 6, daily_mw=15),
    Plant("STEEL_MILL", "load", "Industry", 45, furnace_mw=32),
    Plant("HARBOR_BATTERY_1", "storage", "Harbor", 0, -10, 10, 120, 6, rules=PJM),
    Plant("QUARRY_BATTERY", "storage", "Quarry", 0, -10, 10, 60, 7),
    Plant("RIVERBEND_HYDRO_2", "generator", "Riverbend", 60, 20, 120, 20, 4),
    Plant("EASTGATE_GAS_1", "generator", "Eastgate", 170, 80, 250, 10, 4, daily_mw=40, rules=ERCOT),
    Plant("EASTGATE_GAS_2", "generator", "Eastgate", 150, 80, 250, 12, 3, rules=ERCOT),
    Plant("SUMMIT_PEAKER_1", "generator", "Summit", 10, 5, 50, 12, call_mw=15, call_minutes=(0, 15, 30)),
    Plant("SUMMIT_PEAKER_2", "generator", "Summit", 10, 5, 50, 12, call_mw=10, call_minutes=(20, 10, 60)),
    Plant("CITY_NORTH", "load", "Towns", 230, daily_mw=45, drift_mw=2),
    Plant("LAKESIDE_GAS_1", "generator", "Lakeside", 90, 40, 140, 12, 3),
    Plant("LAKESIDE_GAS_2", "generator", "Lakeside", 95, 40, 140, 12, 3, daily_mw=20),
    Plant("HARBOR_BATTERY_2", "storage", "Harbor", 0, -10, 10, 60, 3, rules=PJM),
    Plant("COLD_STORE", "load", "Commerce", 6, 2, 10, 10, 2),
    Plant("WATER_PUMPS", "load", "Utilities", 18, 0, 25, 10, call_mw=-10, call_minutes=(15, 15, 30)),
    Plant("SMELTER", "load", "Industry", 110, 90, 125, 20, 3),
    Plant("RIDGE_STEAM_1", "generator", "Ridge", 280, 150, 400, 4, 2, daily_mw=60),
    Plant("RIDGE_STEAM_2", "generator", "Ridge", 270, 150, 400, 4, 2, daily_mw=60),
    Plant("FALLS_HYDRO", "generator", "Falls", 35, 10, 60, 15, 3),
    Plant("PRAIRIE_WIND", "generator", "Prairie", 55, 0, 120, drift_mw=4),
    Plant("CITY_SOUTH", "load", "Towns", 180, daily_mw=35, drift_mw=2),
    Plant("PAPER_MILL", "load", "Industry", 60, drift_mw=2),
    Plant("DATA_CENTER", "load", "Commerce", 80, daily_mw=3, drift_mw=0.5),
    Plant("RAIL_DEPOT", "load", "Utilities", 25, daily_mw=6, drift_mw=3),
)

_SETS_IN_AN_AREA = 100
_DESKS = {"generator": " control room", "storage": " operations desk", "load": " account desk"}


def plant_rows(resources: int, step_seconds: int) -> pl.DataFrame:
    """A row a resource: the fields of ``Plant``, and the fleet's others. An area's rows adjoin."""
    copy, place = np.divmod(np.arange(resources), len(PLANTS))
    copies = int(copy[-1]) + 1
    areas = -(-copies // _SETS_IN_AN_AREA)
    rows = pl.DataFrame([vars(plant) for plant in PLANTS])[place].with_columns(
        copy=copy, area_number=copy * areas // copies
    )
    return rows.with_columns(
        resource=_numbered(pl.col("resource"), "copy"),
        group=_numbered(pl.col("group"), "area_number"),
        area=_numbered(pl.lit("VALLEY"), "area_number"),
        contact=pl.col("group") + pl.col("kind").replace_strict(_DESKS),
        # PJM scores every 10 s, which only some steps can give.
        rules=pl.when((pl.col("rules") != PJM) | (10 % step_seconds == 0)).then("rules"),
        droop=pl.when(pl.col("rules") == ERCOT).then(0.05),
        governor_deadband_hz=pl.when(pl.col("rules") == ERCOT).then(0.017),
    )


def _numbered(name: pl.Expr, number: str) -> pl.Expr:
    """The first keeps the plain name."""
    return pl.when(pl.col(number) == 0).then(name).otherwise(pl.format("{}-{}", name, pl.col(number) + 1))
