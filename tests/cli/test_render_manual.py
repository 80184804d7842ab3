import re
import shlex

from tests.export.support import ROOT, hdrplay, write_sequence


def test_the_manuals_commands_run(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "rendering.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "look.toml").write_text(re.findall(r"```toml\n(.*?)```", manual, re.S)[0])
    write_sequence(tmp_path / "small", range(48))  # quicker than the demo
    lines = "".join(re.findall(r"```sh\n(.*?)```", manual, re.S)).splitlines()
    assert len(lines) > 5
    for line in lines:
        assert hdrplay(*shlex.split(line.replace(" demo ", " small "))[1:]) == 0, line
