"""Makes packets for FFmpeg's decoders, and tells where a packet came from."""

import av
from av.stream import Stream


def padded_packet(data: bytes) -> av.Packet:
    """FFmpeg reads up to 64 bytes past a packet's end. `av.Packet(data)` would borrow memory without them."""
    packet = av.Packet(len(data))
    packet.update(data)
    return packet


def packet_stream(packet: av.Packet) -> Stream:
    """Only a packet that was made by hand has no stream."""
    stream: Stream | None = packet.stream
    assert stream is not None
    return stream
