import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.mark.filterwarnings("error::gp_classify.NoticeWarning")
@pytest.mark.parametrize("page", ["README.md", "crates/gp-classify-py/README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    examples = re.findall(
        r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE
    )
    assert examples
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(examples), page, "exec"), {})
