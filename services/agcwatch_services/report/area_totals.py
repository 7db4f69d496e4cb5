"""An area's members over many hours. Each hour weighs as much as its need, so shares still sum to 1."""

import polars as pl


def causes(shares: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """Each member's part of the period's regulation, load following and energy."""
    swing = pl.col("load_following_mw")
    wholes = hours.select("start", regulation="regulation_std_mw", swing=swing, load="load_mw")
    wholes = wholes.join(shares.filter(pl.col("load_mw").is_not_null()), "start", "semi")
    return (
        shares.join(wholes, "start")
        .group_by("member", "level")
        .agg(
            regulation_share=_share(pl.col("regulation_mw"), wholes["regulation"]),
            load_following_share=_share(swing * pl.col("swing").sign(), wholes["swing"].abs()),
            energy_share=_share(pl.col("load_mw"), wholes["load"]),
        )
    )


def suppliers(supply: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """Each member's part of the load-following requirement, and its effect on the period's CPS1."""
    requirement, minutes = pl.col("requirement_mw"), pl.col("cps1_minutes")
    effect = pl.col("cps1_percent") - pl.col("cps1_without_percent")
    return (
        supply.join(hours.select("start", requirement, minutes, "cps1_percent"), "start")
        .group_by("member", "level")
        .agg(
            load_following_share=_share(
                pl.col("load_following_mw") * requirement.sign(), hours["requirement_mw"].abs()
            ),
            cps1_effect_percent=_share(effect * minutes, hours["cps1_minutes"]),
        )
    )


def _share(part: pl.Expr, wholes: pl.Series) -> pl.Expr:
    """Null for a member that never has a part, and where the whole is nothing."""
    whole = float(wholes.sum())
    return pl.when((part.count() > 0) & pl.lit(abs(whole) > 1e-9)).then(part.sum() / whole)
