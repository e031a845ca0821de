"""A report's words, numbers and dates in one language. The words are in `en.json` and `es.json`."""

import json
from collections.abc import Sequence
from datetime import date
from importlib.resources import files

from solarlake.warehouse.providers import PROVIDERS

LANGUAGES = ("en", "es")
NOTHING = "–"
#: The caveats whose figure is in per cent, and whether it has a sign. The others count faults, months or years.
_PERCENT_CAVEATS = {"doubt": False, "filled": False, "corrected": True, "disagreement": True}


class Language:
    """Everything that it returns is plain text, which the template escapes."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.words: dict[str, str] = json.loads((files(__package__) / f"{code}.json").read_text(encoding="utf-8"))
        self._marks = str.maketrans(
            {",": self.words["mark.thousands"], ".": self.words["mark.decimal"], "-": "\N{MINUS SIGN}"}
        )

    def say(self, key: str, **blanks: object) -> str:
        """The words for `key`, with their blanks filled. Raises KeyError if there are none."""
        return self.words[key].format(**blanks)

    def number(self, value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
        """With thousands grouped, so not for a year. What rounds to zero has no sign."""
        if value is None:
            return NOTHING
        sign = "+" if signed and round(value, decimals) else ""
        return f"{value:{sign}z,.{decimals}f}".translate(self._marks)

    def brief(self, value: float | None, most_decimals: int = 1) -> str:
        """As `number`, with only the decimals that it needs."""
        if value is None:
            return NOTHING
        needed = f"{value:.{most_decimals}f}".partition(".")[2].rstrip("0")
        return self.number(value, len(needed))

    def percent(self, value: float | None, *, signed: bool = False) -> str:
        return NOTHING if value is None else f"{self.number(value, 1, signed=signed)}\N{NO-BREAK SPACE}%"

    def caveat(self, code: str, variables: Sequence[str], figures: Sequence[float | None]) -> str:
        """Its sentence. Where the variables' figures differ, each is followed by its variable."""
        texts = [
            self.percent(each, signed=_PERCENT_CAVEATS[code]) if code in _PERCENT_CAVEATS else self.brief(each)
            for each in figures
        ]
        named = (f"{text} ({self.say(f'short.{each}')})" for each, text in zip(variables, texts, strict=True))
        return self.say(f"caveat.{code}", value=texts[0] if len(set(texts)) == 1 else self.say("and").join(named))

    def month(self, month: int) -> str:
        """Its short name; January is 1."""
        return self.words["months"].split()[month - 1]

    def day(self, day: date | None) -> str:
        return (
            NOTHING if day is None else "\N{NO-BREAK SPACE}".join([str(day.day), self.month(day.month), str(day.year)])
        )

    def dataset(self, source: str, product: str = "") -> str:
        """A provider's label and its product. A label that is a proper name serves every language."""
        label = PROVIDERS[source].label if source in PROVIDERS else source
        label, product = self.words.get(f"label.{source}", label), self.words.get(f"product.{product}", product)
        return f"{label} ({product})" if product else label

    def datasets(self, listed: str) -> str:
        """The datasets in a text such as `nsrdb psm3 (temperature); station (wind)`, without its English."""
        named = (each.partition(" (")[0].partition(" ") for each in listed.split("; "))
        return ", ".join(self.dataset(source, product) for source, _, product in named)

    def credit(self, source: str) -> str:
        return self.words.get(f"credit.{source}", PROVIDERS[source].credit)
