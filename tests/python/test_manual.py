import re
from pathlib import Path

import pytest

import braess

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_snippets_run_in_order(page, town):
    snippets = re.findall(
        r"^```python\n(.*?)^```", (CHECKOUT / page).read_text(), re.DOTALL | re.MULTILINE
    )
    assert snippets
    names = {}
    for snippet in snippets:
        exec(snippet, names)  # noqa: S102


def test_every_key_of_demand_is_a_keyword(links, trips):
    section = (CHECKOUT / "docs/study.md").read_text().split("## `[demand]`")[1].split("\n## ")[0]
    keys = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]+", section, re.MULTILINE)))
    assert "elasticity" in keys
    for key in set(keys) - {"file", "lookup"}:
        with pytest.raises(braess.InputError, match=f"{key} cannot be"):
            braess.assign(links, trips, **{key: [[]]})
