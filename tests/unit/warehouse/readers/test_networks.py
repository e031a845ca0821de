"""The research networks' formats."""

from datetime import datetime

from support.format_examples import Example
from support.rewritten_files import content


def test_bsrn():
    minute = "  {} {:4d}    800   1.0  790  810    700   1.0  690  710\n            100   1.0   90  110    300   1.0  290  310     20.0  50.0  950\n"
    blank = "XXX".ljust(80)
    text = (
        f"*U0001\n 99  6 2021  1\n*U0004\n -1 -1 -1\n 13  4\nAddress\n{blank}\n{blank}\n 130.450 176.270  650 XXXXX\n -1 -1 -1\n"
        "   0  1  90  2\n*U0100\n" + minute.format(1, 720) + minute.format(1, 721)
    )
    outcomes = Example("xxx0621.dat", text, None, ()).read()
    assert content(outcomes) == (datetime(2021, 6, 1, 12), 800, 2)
    assert outcomes[0].reading.places.select("station_id", "latitude", "longitude").row(0) == ("bsrn:99", 40.45, -3.73)
