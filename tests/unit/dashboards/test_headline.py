"""The README quotes the error that the demo and the pages do."""

from pathlib import Path

from solarlake.dashboards import headline


def test_the_readme_quotes_the_headline():
    readme = (Path(__file__).parents[3] / "README.md").read_text(encoding="utf-8")
    assert headline.SENTENCE in " ".join(readme.replace("**", "").split())
