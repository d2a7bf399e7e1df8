import re
from pathlib import Path

import pytest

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
