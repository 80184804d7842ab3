"""Packets made from our own bytes, for FFmpeg's decoders."""

import av


def padded_packet(data: bytes) -> av.Packet:
    """FFmpeg reads up to 64 bytes past a packet's end. `av.Packet(data)` would borrow memory without them."""
    packet = av.Packet(len(data))
    packet.update(data)
    return packet
