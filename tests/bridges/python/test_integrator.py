import sys
from pathlib import Path

import numpy as np
import pytest

from simsure_bridges.errors import InputError, ModelError

SCRIPT = Path(__file__).with_name("integrator_script.py")


def after_three(driver, *names):
    driver.reset(1)
    return driver.record(np.array([3]), names)[0].tolist()


def test_the_tool_answers_the_first_three_numbers_and_rval_gets_integers(drive):
    main = sys.modules["__main__"]
    assert after_three(drive(SCRIPT), "0", "time", "1", "2", "3") == [1.5, 1.5, 3, 0, 15]
    drive.close()
    assert sys.modules["__main__"] is main
    assert "py4j" not in sys.modules


def test_an_alias_gives_a_number_back_to_the_script(drive):
    assert after_three(drive(SCRIPT, aliases={"0": ["0"]}), "0", "time") == [-1, 1.5]


def test_a_whole_simulation_is_one_step(drive):
    driver = drive(SCRIPT, options={"multivesta": {"whole_simulation": True}})
    assert after_three(driver, "time", "completed") == [5, 1]


def test_get_time_may_return_nothing_until_time_is_asked(write, drive):
    driver = drive(write(SCRIPT.read_text().replace("return self.clock\n", "pass\n")))
    assert after_three(driver, "3") == [15]
    with pytest.raises(ModelError, match="getTime returned None"):
        driver.eval("time")


def test_bad_input(write, drive):
    with pytest.raises(InputError, match="Did you mean heads"):
        after_three(drive(SCRIPT), "head")
    with pytest.raises(InputError, match="takes no parameters"):
        drive(SCRIPT, {"p": 1})
    with pytest.raises(InputError, match="lacks the method rval"):
        drive(write(SCRIPT.read_text().replace("rval", "value")))
    with pytest.raises(InputError, match="ended without calling"):
        drive(write(SCRIPT.read_text().replace("__main__", "never")))
