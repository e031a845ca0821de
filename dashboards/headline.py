"""The error of the recommended DNI, in the words that the README, the demo and the pages all use."""

from solarlake.warehouse.solar.recommended import HEADLINE

_WITH, _WITHOUT = HEADLINE["with_aerosol"], HEADLINE["without_aerosol"]

#: The Overview's tile: the figure, and its label.
TILE = (
    f"{_WITH.rmse_pct:.1f} % / {_WITHOUT.rmse_pct:.1f} %",
    f"RMSE of modelled DNI with / without aerosol, at {_WITH.stations} held-out stations",
)
SENTENCE = (
    f"At {_WITH.stations} stations, each left out of the fit, the recommended annual DNI from monthly global has an "
    f"RMSE of {_WITH.rmse_pct:.1f} % where the aerosol depth is known, and {_WITHOUT.rmse_pct:.1f} % where it is not."
)
