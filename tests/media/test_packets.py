"""FFmpeg reads past the end of what it is given, so nothing may be lent to it without padding."""

import re
from pathlib import Path

import numpy as np

import player
from player.media import ffmpeg
from player.media.stills.ffmpeg_decoders import decode_packets
from tests.core.kernel_checks import guarded


def test_a_packet_that_ends_at_a_page_boundary_decodes():
    source = ["-f", "lavfi", "-i", "color=white:64x64", "-frames:v", "1"]
    data = ffmpeg.run(*source, "-c:v", "libx265", "-x265-params", "log-level=none", "-f", "hevc", "-")
    [(codes, _)] = decode_packets("hevc", [guarded(np.frombuffer(data, np.uint8)).data], (64, 64))
    assert (codes.planes[0] == 235).all()


def test_packets_are_made_in_one_place():
    sources = Path(player.__file__).parent.rglob("*.py")
    makers = [path.name for path in sources if re.search(r"\bav\.Packet\(", path.read_text("utf-8"))]
    assert makers == ["packets.py"]
