"""Where the marks of a bar chart go. The template draws them as SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

WIDTH, HEIGHT, LEFT, _TOP, _BOTTOM = 680, 150, 44, 8, 20
_MOST_LABELS, _MOST_TICKS, _WIDEST_BAR = 16, 5, 22


@dataclass(frozen=True)
class Bar:
    variable: str
    x: float
    y: float
    width: float
    height: float
    is_faint: bool


@dataclass(frozen=True)
class BarChart:
    bars: list[Bar]
    ticks: list[tuple[float, float]]  # y, and its value
    labels: list[tuple[float, str]]  # x, and its text
    width: int = WIDTH
    height: int = HEIGHT
    left: int = LEFT


def bar_chart(
    labels: Sequence[str], values: Mapping[str, Sequence[float | None]], whole: Sequence[bool] = ()
) -> BarChart:
    """A group of bars for each label, one for each variable, from zero. None has no bar.

    Groups that are not `whole` are faint.
    """
    highest = max(1.0, *(value or 0 for each in values.values() for value in each))
    power = 10 ** math.floor(math.log10(highest / _MOST_TICKS))
    step = next(power * times for times in (1, 2, 5, 10) if power * times * _MOST_TICKS >= highest)
    steps, floor = math.ceil(highest / step), HEIGHT - _BOTTOM
    scale, slot = (floor - _TOP) / (steps * step), (WIDTH - LEFT) / len(labels)
    width = min(0.76 * slot / len(values), _WIDEST_BAR)
    middles = [LEFT + (n + 0.5) * slot for n in range(len(labels))]
    bars = [
        Bar(
            variable,
            x=middles[n] + (place - len(values) / 2) * width,
            y=floor - value * scale,
            width=width,
            height=value * scale,
            is_faint=bool(whole) and not whole[n],
        )
        for place, (variable, each) in enumerate(values.items())
        for n, value in enumerate(each)
        if value is not None
    ]
    ticks = [(floor - n * step * scale, n * step) for n in range(steps + 1)]
    every = math.ceil(len(labels) / _MOST_LABELS)
    return BarChart(bars, ticks, list(zip(middles, labels, strict=True))[::every])
