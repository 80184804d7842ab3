"""Downscales Y'CbCr planes before tone mapping, so that only as many pixels are mapped as are shown."""

from player.core.frame import Array, Frame, Size


class VideoScaler:
    def __init__(self) -> None:
        from av.video.reformatter import VideoReformatter

        self._scalers = [VideoReformatter() for _ in range(3)]  # Each keeps its filters.

    def resized(self, frame: Frame, size: Size) -> Frame:
        assert frame.signal is not None
        if size == frame.size:
            return frame
        across, down = frame.signal.chroma_step
        chroma = -(-size[0] // across), -(-size[1] // down)
        planes = map(self._plane, range(3), frame.planes, (size, chroma, chroma))
        return Frame(frame.layout, tuple(planes), frame.to_light, frame.signal)

    def _plane(self, index: int, plane: Array, size: Size) -> Array:
        import av

        grey = av.VideoFrame.from_numpy_buffer(plane, "gray" if plane.itemsize == 1 else "gray16le")
        return self._scalers[index].reformat(grey, *size, interpolation="AREA", threads=1).to_ndarray()
