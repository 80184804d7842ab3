import re
import shlex

import pytest

from tests.export.support import ROOT, hdrplay, write_sequence


@pytest.mark.parametrize(("page", "frames"), [("rendering.md", 48), ("adaptation.md", 91)])
def test_the_manuals_commands_run(tmp_path, monkeypatch, page, frames):
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "look.toml").write_text(re.findall(r"```toml\n(.*?)```", manual, re.S)[0])
    write_sequence(tmp_path / "small", range(frames))  # quicker than the demo
    lines = "".join(re.findall(r"```sh\n(.*?)```", manual, re.S)).splitlines()
    assert len(lines) > 3
    for line in lines:
        assert hdrplay(*shlex.split(line.replace(" demo ", " small "))[1:]) == 0, line
