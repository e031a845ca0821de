import subprocess
import sys

PROGRAM = """
import sys, polars
from solarlake.quality.suites import validator

def check():
    rule = ("ExpectColumnValuesToBeBetween", {"column": "kt", "max_value": 1})
    print(validator.validate("a", polars.DataFrame({"kt": [0.5, 1.5]}), [rule], with_rows=True), "great_expectations" in sys.modules)

validator.os.cpu_count = lambda: 2
validator.start_early()
check()
validator._process.kill()
check()
"""


def test_the_second_process_answers_and_its_death_costs_nothing():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.splitlines() == ["[(False, [1])] False", "[(False, [1])] True"]
