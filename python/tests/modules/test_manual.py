import re
from pathlib import Path

import wayscan

PAGE = (Path(__file__).parents[3] / "docs/python-modules.md").read_text()


def test_the_examples_run():
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_each_name_in_the_table_exists_and_is_documented():
    names = re.findall(r"`(\w+)`", "".join(line for line in PAGE.splitlines() if line.startswith("|")))
    assert names
    for name in names:
        assert getattr(wayscan, name).__doc__
        assert "Unbound" not in getattr(wayscan, name).__doc__
