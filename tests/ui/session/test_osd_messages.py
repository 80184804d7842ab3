"""On-screen messages."""

from player.ui.session.osd_messages import Messages
from tests.playback.fakes import FakeTime


def test_messages_replace_their_topic_expire_and_are_logged_once(capsys):
    messages = Messages(now := FakeTime())
    for text in ("Exposure +1", "Exposure +2"):
        messages.show(text, "exposure")
        messages.error("x.hdr: is empty")
    assert [message.text for message in messages.shown] == ["Exposure +2", "x.hdr: is empty"]
    now.seconds += 4
    assert messages.expire() and [message.error for message in messages.shown] == [True]
    assert capsys.readouterr().err == "hdrplay: x.hdr: is empty\n"
