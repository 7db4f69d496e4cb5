"""Pay for the frequency control contribution over a period. NERC's JIITF, comments 4 and 5."""

import numpy as np
import polars as pl

from agcwatch.analysis.money import CENT, MILLION, amount, apportioned, cents, whole
from agcwatch.analysis.settlement.area_hours import HOUR, judged
from agcwatch.analysis.settlement.unsettled import Settled, first_reason, listed
from agcwatch.columns import TIME
from agcwatch.methods.frequency_contribution import contribution, hourly_priced_payment, payment

_FORMS = ("amount", "amount_priced_hourly")
_FIGURES = pl.Schema(
    {
        "area": pl.String(),
        "member": pl.String(),
        "start": TIME,
        "end": TIME,
        **dict.fromkeys(_FORMS, pl.Float64()),
        "hours": pl.Int64(),
        "fcc_mw_per_hz": pl.Float64(),
    }
)


def frequency_payments(area_hours: pl.DataFrame, supply: pl.DataFrame, k: float) -> Settled:
    """Each member's payment in both forms; negative is a charge. An area's members sum to its own."""
    members = supply.filter(pl.col("level").ne_missing("ace")).select(*HOUR, "member", "unscheduled_mw")
    # Without interchange an area has no U of its own, but its resources still have theirs.
    measured = members.drop_nulls().group_by(HOUR).agg(measured_mw=pl.col("unscheduled_mw").sum())
    area_hours = area_hours.join(measured, on=HOUR, how="left").with_columns(
        pl.col("unscheduled_mw").fill_null(pl.col("measured_mw"))
    )
    hours = (
        judged(area_hours, members, ["unscheduled_mw"])
        .join(area_hours.select(*HOUR, "frequency_error_hz"), on=HOUR, how="left")
        .with_columns(
            pl.col("reason").fill_null(first_reason(missing_data=pl.col("frequency_error_hz").is_null()))
        )
    )
    rows = members.join(hours.filter(pl.col("reason").is_null()), on=HOUR).with_columns(
        first_reason(no_share=pl.col("unscheduled_mw").is_null())
    )
    areas = (_figures(of_area, k) for of_area in rows.partition_by("area"))
    figures = pl.concat([_FIGURES.to_frame(), *areas]).filter(pl.col("hours") > 0).sort("area", "member")
    paid = figures.with_columns(k=pl.lit(k, pl.Float64))
    for form in _FORMS:
        total = cents(pl.col(form).sum().over("area"), pl.lit(1.0))
        shared = apportioned(figures, whole(pl.col(form), MILLION**2), CENT, total, pl.col("area").rle_id())
        paid = paid.with_columns(amount(pl.lit(shared)).alias(form))
    return Settled(paid, pl.concat([listed("frequency_payments", hours), listed("frequency_payments", rows)]))


def _figures(rows: pl.DataFrame, k: float) -> pl.DataFrame:
    """One area's unrounded figures.

    All members are judged over the same hours. In one that a member lacks, its part is in ``unmetered``.
    """
    hour, member = (rows[name].rank("dense").to_numpy() - 1 for name in ("start", "member"))
    unscheduled = np.full((hour.max() + 1, member.max() + 1), np.nan)
    unscheduled[hour, member] = rows["unscheduled_mw"].to_numpy()
    error = np.zeros((len(unscheduled), 1))
    error[hour, 0] = rows["frequency_error_hz"].to_numpy()
    counted, unscheduled = (~np.isnan(unscheduled)).sum(axis=0), np.nan_to_num(unscheduled)
    return rows.select(
        pl.col("area").first(),
        pl.col("member").unique().sort(),
        pl.col("start").min(),
        end=pl.col("start").max() + pl.duration(hours=1),
        amount=payment(unscheduled, error, k),
        # With frequency exactly on schedule throughout, nothing is at stake.
        amount_priced_hourly=np.nan_to_num(hourly_priced_payment(unscheduled, error, k)),
        hours=counted,
        fcc_mw_per_hz=pl.Series(contribution(unscheduled, error), nan_to_null=True),
    ).cast(_FIGURES)
