"""What a reader should know before using a long-term answer."""

import polars as pl

from solarlake.warehouse.assessment.ground import predecessors, site_members
from solarlake.warehouse.assessment.long_term_records import ANSWER
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.stats.adaptation import LEAST_MONTHS

_SHORT_RECORD_YEARS = 10
#: Anything smaller, in per cent, is not worth a sentence.
_LEAST_PCT = 0.5

_is_modelled, _uses_ground = pl.col("model_pct") > 0, pl.col("basis") != "satellite"
_moved_pct = 100 * (pl.col("p50_kwh_m2") / pl.col("uncorrected_kwh_m2") - 1)
_filled_pct = 100 * pl.col("filled_share")
_not_adapted, _overlap = ~pl.col("is_adapted") & ~pl.col("under_cover"), pl.col("overlap_months")
_no_value = pl.lit(None, pl.Float64)

#: Each caveat's code: when it applies, its value, and its sentence, in which {} is the value. The gravest come first.
_CAVEATS: dict[str, tuple[pl.Expr, pl.Expr, str]] = {
    "under_cover": (
        pl.col("under_cover") & _uses_ground,
        _no_value,
        "The station is under cover (plastic or net), so this is not the irradiation in the open.",
    ),
    "under_cover_unused": (
        pl.col("under_cover") & ~_uses_ground,
        _no_value,
        "The station is under cover (plastic or net), so its measurements are not used.",
    ),
    "satellite_alone": (~_uses_ground, _no_value, "It rests on a satellite alone, which no measurement has adapted."),
    "faults": (
        _uses_ground & (pl.col("findings") > 0),
        pl.col("findings"),
        "Faults found in the ground record: {} (<kinds>); see the table findings.",
    ),
    "doubt": (
        pl.col("faults_pct") >= _LEAST_PCT,
        pl.col("faults_pct"),
        "Faults, and doubt about the sensor's level, leave {} % of uncertainty.",
    ),
    "corrected": (_moved_pct.abs() >= _LEAST_PCT, _moved_pct, "Corrections and adaptation change the figure by {} %."),
    "modelled_dni": (
        _is_modelled & pl.col("ratio_months").is_null(),
        _no_value,
        "DNI is modelled from global, not measured.",
    ),
    "own_ratio": (
        pl.col("ratio_months").is_not_null(),
        pl.col("ratio_months"),
        "DNI is modelled from global, and scaled to the {} months in which it was measured.",
    ),
    "unknown_aerosol": (
        _is_modelled & pl.col("ratio_months").is_null() & pl.col("aod_550").is_null(),
        _no_value,
        "The aerosol depth is unknown: give the station's aod_550.",
    ),
    "little_overlap": (
        _not_adapted & (_overlap < LEAST_MONTHS) & ((pl.col("basis") == "measured") | (_overlap > 0)),
        pl.col("overlap_months"),
        "Ground and satellite have too little overlap to adapt the satellite (months in common: {}).",
    ),
    "disagreement": (
        _not_adapted & (_overlap >= LEAST_MONTHS) & pl.col("bias_pct").is_not_null(),
        pl.col("bias_pct"),
        "The satellite differs from the ground by {} %, which is too far to adapt: check the sensor and its position.",
    ),
    "short_overlap": (
        (pl.col("basis") == "adapted") & (_overlap < 12),
        _overlap,
        "The satellite was adapted on only {} months of measurements.",
    ),
    "short_record": (
        pl.col("years_stated") & (pl.col("years") < _SHORT_RECORD_YEARS - 0.05),
        pl.col("years"),
        "The record is short (years: {}).",
    ),
    "unstated_years": (
        ~pl.col("years_stated"),
        pl.col("years"),
        "The record's length is not stated; {} years are assumed.",
    ),
    "filled": (_filled_pct >= _LEAST_PCT, _filled_pct, "Gaps were filled or weighted for {} % of the record."),
    "bridged": (
        pl.col("bridged_months") > 0,
        pl.col("bridged_months"),
        "Calendar months that the record lacks, bridged from those around: {}.",
    ),
    "annual_only": (pl.col("mean_days").is_null(), _no_value, "It rests on an annual figure, with no months to check."),
}


def _findings(inputs: Inputs) -> pl.DataFrame:
    """For each site and variable, the number and kinds of the faults that bear on it and were not excluded."""
    members = site_members(inputs)
    found = inputs.store.read("findings", members["measured_at"].to_list()).filter(
        pl.col("treatment") != "excluded by you"
    )
    found = found.select("kind", measured_at="station_id", of="variable").join(members, on="measured_at")
    of_all = pl.col("kind").is_in(["closure", "shading", "clock_shift"])
    return (
        found.join(inputs.read("_answers"), on="station_id")
        .filter(of_all | (pl.col("of") == pl.col("variable")) | (_is_modelled & (pl.col("of") == "ghi")))
        .group_by(ANSWER)
        .agg(findings=pl.len(), kinds=pl.col("kind").unique().sort().str.replace("_", " ").str.join(", "))
    )


@python_table(
    "_caveats",
    scope="per_station",
    reads=["_answers", "findings", "_adaptations", "_atmospheres", "stations"],
    related=predecessors,
)
def caveats(inputs: Inputs) -> pl.DataFrame:
    """One row per station, variable and caveat on its long-term answer.

    Columns:
    station_id, variable (key)
    code (VARCHAR, key)
    value (null): The figure in the sentence.
    text (VARCHAR): The sentence, in English.
    position (INTEGER): Its place among the sentences.
    """
    facts = (
        inputs.read("_answers")
        .join(inputs.read("stations").select("station_id", "under_cover"), on="station_id")
        .join(inputs.read("_atmospheres").select("station_id", "aod_550"), on="station_id", how="left")
        .join(
            inputs.read("_adaptations").select(*ANSWER, "is_adapted", "overlap_months", "bias_pct"),
            on=ANSWER,
            how="left",
        )
        .join(_findings(inputs), on=ANSWER, how="left")
        .lazy()
    )
    figure = pl.col("value").cast(pl.String).str.strip_suffix(".0").fill_null("")
    rows = pl.concat(
        facts.filter(applies)
        .with_columns(value=value.cast(pl.Float64).round(1))
        .select(
            *ANSWER,
            code=pl.lit(code),
            value="value",
            text=_sentence(text, figure),
            position=pl.lit(position, pl.Int32),
        )
        for position, (code, (applies, value, text)) in enumerate(_CAVEATS.items())
    )
    return rows.sort(*ANSWER, "position").collect()


def _sentence(text: str, figure: pl.Expr) -> pl.Expr:
    blanks = [figure] * text.count("{}") + [pl.col("kinds")] * text.count("<kinds>")
    return pl.format(text.replace("<kinds>", "{}"), *blanks) if blanks else pl.lit(text)
