"""Small films with all that a real one has: audio tracks, subtitles and chapters."""

from player.media import ffmpeg

PQ_TAGS = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc"
CUES = "1\n00:00:30,000 --> 00:00:40,000\n{0}\n\n2\n00:01:40,000 --> 00:01:50,000\n{0}, and more\n"
CHAPTERS = (("Opening", 0, 100), ("Middle", 100, 250), ("End", 250, 400))


def write_film(path):
    """400 s at a frame a second, with a key frame every 20. It brightens as it goes.

    Audio: 1 is a commentary, 2 English, 3 French and the default. Subtitles: 1 English, 2 German.
    """
    inputs = ["-f", "lavfi", "-i", "color=s=64x36:r=1:d=400,format=yuv420p10le,geq=200+N+X:512:512"]
    inputs += ["-f", "lavfi", "-i", "anullsrc=r=8000:cl=mono:d=400"]
    chapters = "".join(f"[CHAPTER]\nTIMEBASE=1/1\nSTART={a}\nEND={b}\ntitle={t}\n" for t, a, b in CHAPTERS)
    texts = {
        "a.srt": CUES.format("Hello"),
        "b.srt": CUES.format("Guten Tag"),
        "c": f";FFMETADATA1\n{chapters}",
    }
    for name, text in texts.items():
        path.with_name(name).write_text(text)
        inputs += ["-i", path.with_name(name)]
    options = f"""-map 0 -map 1 -map 1 -map 1 -map 2 -map 3 -map_chapters 4 -vf {PQ_TAGS}
        -c:v libx264 -preset ultrafast -qp 0 -g 20 -c:a flac -frame_size 8000 -c:s srt
        -metadata:s:a:0 language=eng -metadata:s:a:1 language=eng -metadata:s:a:2 language=fre
        -disposition:a:0 comment -disposition:a:1 0 -disposition:a:2 default -default_mode passthrough
        -metadata:s:s:0 language=eng -metadata:s:s:1 language=ger -disposition:s 0"""
    ffmpeg.run(*inputs, *options.split(), path)
    for name in texts:
        path.with_name(name).unlink()
    return path
