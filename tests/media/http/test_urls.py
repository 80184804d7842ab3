"""Video from a home server, on loopback alone."""

import json
import socket
import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import player
from player.core.errors import InputError
from player.media import OpenOptions, ffmpeg, open_clip
from player.media.http import reader
from player.media.http.url import Url, without_secrets
from tests.export.support import hdrplay
from tests.media.http.servers import NGINX, FaultyServer, free_port, nginx
from tests.media.video.recordings import TAGS, Part, beeps, beeps_in_file, flashes, joined
from tests.media.video.support import lumas, remux

SECRETS = ("p@ss", "p%40ss", "s3cret")


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Even a URL that is parsed wrongly reaches no other host, nor a name server."""
    resolve = socket.getaddrinfo

    def checked(host, *rest, **options):
        if host != "127.0.0.1":
            raise socket.gaierror(f"a test tried to reach {host}")
        return resolve(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", checked)


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    part = joined(folder / "part.ts", Part(2, colour="sdr"))
    joined(folder / "joined.ts", Part(colour="sdr"), Part(colour="sdr"))
    for name in ("film é.mkv", "film.mp4"):
        remux(part, folder / name)
    noise = f"testsrc2=s=160x96:r=25:d=60,noise=alls=60:allf=t,{TAGS['sdr']}"
    options = "-c:v libx264 -preset ultrafast -qp 20 -g 25"
    ffmpeg.run("-f", "lavfi", "-i", noise, *options.split(), folder / "long.mp4")
    for name in ("long.mkv", "long.ts"):
        remux(folder / "long.mp4", folder / name)
    return folder


@pytest.fixture(scope="module")
def hosts(tmp_path_factory, films):
    if not NGINX:
        pytest.skip("needs nginx")
    home = tmp_path_factory.mktemp("nginx")
    with nginx(home, films) as (plain, secure):
        yield {"http": plain, "https": secure, "certificate": home / "cert.pem"}


@pytest.fixture
def server(films):
    with FaultyServer((films / "long.mkv").read_bytes()) as made:
        made.url = f"http://me:p%40ss@{made.host}/film.mkv?api_key=s3cret"
        yield made


def refusal(url):
    with pytest.raises(InputError) as raised:
        open_clip(url)
    assert not any(secret in f"{raised.value} {raised.value!r}" for secret in SECRETS)
    return str(raised.value)


@pytest.mark.parametrize(
    "url",
    [
        "http://{http}/film é.mkv",
        "http://{http}/film%20%C3%A9.mkv",
        "http://{http}/joined.ts",
        "http://me:p%40ss%2Fword@{http}/private/film.mp4",
        "http://me:p@ss%2Fword@{http}/moved/film.mp4",
        "HTTPS://{https}/token/film.mp4?static=true&api_key=s3cret",
    ],
)
def test_nginx_serves_picture_and_audio(hosts, monkeypatch, url):
    monkeypatch.setenv("SSL_CERT_FILE", str(hosts["certificate"]))
    with open_clip(url.format(**hosts)) as clip:
        assert flashes(clip) == [0.48, 1.48] == pytest.approx(beeps(clip.audio_track), abs=0.02)


def test_render_info_and_the_api_take_a_url_and_show_no_secret(hosts, films, tmp_path, capfd):
    url = "http://me:p%40ss%2Fword@{http}/private/film.mp4?api_key=s3cret".format(**hosts)
    assert hdrplay("info", url, "--json") == 0
    printed = capfd.readouterr().out
    assert json.loads(printed)["frames"] == 50 and hdrplay("info", url) == 0
    assert hdrplay("render", url, "-o", tmp_path / "a.webm", "--engine", "reference") == 0
    assert beeps_in_file(tmp_path / "a.webm") == pytest.approx([0.48, 1.48], abs=0.02)
    assert hdrplay("render", url, url + "2", "-o", tmp_path / "b.mp4") == hdrplay("doctor", url) == 2
    printed += "".join(capfd.readouterr()) + (tmp_path / "a.webm").read_text("latin-1")
    assert not any(secret in printed for secret in SECRETS)
    with player.open_clip(url) as remote, player.open_clip(films / "film.mp4") as local:
        np.testing.assert_array_equal(remote.read(30), local.read(30))


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://{http}/private/film.mp4", "needs a valid user and password"),
        ("http://me:p%40ss@{http}/private/film.mp4", "HTTP 401"),
        ("http://{http}/gone.mkv?api_key=s3cret", "gone.mkv: is not on the server (HTTP 404)"),
        ("https://{https}/film.mp4?api_key=s3cret", "certificate is not trusted (self"),
        ("https://{http}/film.mp4", "may want http://"),
        ("http://127.0.0.1:{closed}/film.mp4", "refuses the connection"),
        ("http://me:p@ss/word@{http}/film.mp4", "is not a valid URL"),
        ("http://me:p@ss@127.0.0.1:port/film.mp4", "is not a valid URL"),
    ],
)
def test_refusals_name_their_cause(hosts, url, cause):
    assert cause in refusal(url.format(**hosts, closed=free_port()))


@pytest.mark.parametrize("name", ["long.mp4", "long.mkv", "long.ts"])
def test_starting_and_seeking_fetch_a_small_part(films, name):
    data = (films / name).read_bytes()
    with FaultyServer(data) as server, open_clip(f"http://{server.host}/Videos/7/stream") as clip:
        with open_clip(films / name) as local:
            assert clip.info.frames == 1500
            for number in (0, 1010, 400):
                np.testing.assert_array_equal(clip.read(number).planes[0], local.read(number).planes[0])
        assert server.sent < len(data) / 2


def test_a_varying_rate_is_estimated_for_watching_and_exact_otherwise(films, tmp_path):
    path = remux(films / "long.mp4", tmp_path / "a.mkv", after=r"-bsf:v setts=ts=TS+gte(N\,700)*0.21/TB")
    with FaultyServer(path.read_bytes()) as server, open_clip(path) as local:
        with open_clip(f"http://{server.host}/a", OpenOptions(approximate_index=True)) as clip:
            assert clip.info.frames == 1505 and "estimates" in clip.notices[-1]
            for place, number in ((10, 10), (702, 699), (1504, 1499)):
                np.testing.assert_array_equal(clip.read(place).planes[0], local.read(number).planes[0])
            assert server.sent < len(server.data) / 2
        with open_clip(f"http://{server.host}/b") as clip:
            assert clip.info.frames == 1500


def test_reading_in_order_reads_ahead(server):
    source = reader.HttpReader(Url(server.url))
    assert source.read_at(0, 2 << 20) == server.data[: 2 << 20]
    while source._fetching:
        time.sleep(0.01)
    server.running.clear()
    assert source.read_at(2 << 20, 1 << 20) == server.data[2 << 20 : 3 << 20]
    source.close()


def test_dropped_connections_lose_no_frame(films, server, monkeypatch):
    monkeypatch.setattr(reader, "_FIRST_PAUSE", 0)
    server.drop_after = 50_001
    expected = lumas(films / "long.mkv", (160, 96))
    with open_clip(server.url) as clip:
        for number in range(300):
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number])
        assert not clip.notices


def test_a_stall_is_named_and_reading_goes_on_after_it(films, server, monkeypatch):
    with open_clip(server.url) as clip, open_clip(films / "long.mkv") as local:
        with monkeypatch.context() as patch:
            patch.setattr(reader, "TIMEOUT", 0.2)
            patch.setattr(reader, "_FAILURE_LASTS", 0)
            server.running.clear()
            assert "has stopped responding" in refusal(server.url + "2")
            with pytest.raises(InputError, match="has stopped responding"):
                clip.read(700)
        server.running.set()
        np.testing.assert_array_equal(clip.read(700).planes[0], local.read(700).planes[0])


def test_closing_ends_a_read_that_is_stalled(server, monkeypatch):
    monkeypatch.setattr(reader, "TIMEOUT", 1000)
    clip = open_clip(server.url)
    server.running.clear()
    threading.Timer(0.1, clip.close).start()
    with pytest.raises(InputError, match="closed"):
        clip.read(700)


def test_a_file_that_is_replaced_is_not_mixed_with_the_old_one(server):
    with open_clip(server.url) as clip:
        server.version = "2"
        with pytest.raises(InputError, match="has changed on the server"):
            clip.read(700)


@pytest.mark.parametrize("version", ["1", "2"])
@pytest.mark.parametrize("same_start", [0, 1 << 20])
def test_a_larger_file_in_its_place_is_told_from_one_that_grew(server, version, same_start):
    source, first = reader.HttpReader(Url(server.url)), server.data
    source.read_at(len(first) - 9, 9)
    server.data, server.version = first + bytes(999), version
    assert source.read_at(1 << 20, 99) == first[1 << 20 :][:99]
    server.data = first[:same_start] + first[::-1] + bytes(9999)
    with pytest.raises(InputError, match="has changed on the server"):
        source.read_at(2 << 20, 99)


@pytest.mark.parametrize("status", [400, 403, 503])
def test_an_expired_redirect_is_asked_for_again(server, status):
    def answer(path):
        return None if path == link else (302, {"Location": link}) if "film" in path else (status, {})

    server.answer, source = answer, reader.HttpReader(Url(server.url))
    for place in (0, 1 << 20, 2 << 20):
        link = f"/signed/{place}"
        assert source.read_at(place, 99) == server.data[place:][:99]


@pytest.mark.parametrize(
    ("name", "path"), [("Amélie Å.mkv".encode(), "/Am%C3%A9lie%20%C3%85.mkv"), (b"\xe9", "/%E9")]
)
def test_a_redirect_may_hold_raw_bytes(server, name, path):
    server.answer = lambda asked: None if asked == path else (302, {"Location": name.decode("latin-1")})
    assert reader.HttpReader(Url(server.url)).read_at(0, 99) == server.data[:99]


def test_a_server_may_take_most_of_the_timeout_to_answer(server, monkeypatch):
    monkeypatch.setattr(reader, "TIMEOUT", 1.5)
    source = reader.HttpReader(Url(server.url))
    source.read_at(0, 99)
    server.delay = 0.6
    for place in range(1 << 20, 2 << 20, reader.BLOCK):
        assert source.read_at(place, 99) == server.data[place:][:99]
    assert len(server.requests) <= 4  # it asks a slow server for more at a time


@pytest.mark.parametrize(("part", "cause"), [("headers", "stopped responding"), ("body", "sends too slowly")])
def test_a_trickle_is_an_error(server, monkeypatch, part, cause):
    monkeypatch.setattr(reader, "TIMEOUT", 0.5)
    server.trickle = part
    assert cause in refusal(server.url)


def test_a_busy_server_is_asked_again_when_it_says(server):
    times = []

    def answer(path):
        times.append(time.perf_counter())
        return None if times[1:] else (503, {"Retry-After": "1"})

    server.answer = answer
    assert reader.HttpReader(Url(server.url)).read_at(0, 99) == server.data[:99] and times[1] - times[0] > 0.9
    for wait in ("3600", "Fri, 31 Dec 2100 23:59:59 GMT"):
        server.requests, server.answer = [], lambda path, wait=wait: (503, {"Retry-After": wait})
        assert "HTTP 503" in refusal(f"{server.url}{len(wait)}") and len(server.requests) == 1


def test_a_redirect_takes_no_secret_to_another_server(films, server):
    with FaultyServer((films / "film.mp4").read_bytes()) as other:
        server.redirect = f"http://{other.host}/signed"
        with open_clip(server.url) as clip:
            assert clip.info.frames == 50
    assert "Authorization" in server.requests[0][1] and other.requests
    assert not any(word in str(other.requests) for word in ("Authorization", "Referer", *SECRETS))


def test_a_redirect_leads_only_to_http_and_not_for_ever(films, server):
    server.redirect = (films / "film.mp4").as_uri()
    assert "neither HTTP nor HTTPS" in refusal(server.url)
    server.redirect = "/again"
    assert "more than 10 times" in refusal(server.url + "2")


@pytest.mark.parametrize(
    "playlist",
    ["#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{}\n#EXT-X-ENDLIST\n", "ffconcat version 1.0\nfile {}\n"],
)
def test_a_playlist_causes_no_request(server, tmp_path, playlist):
    text = playlist.format(f"http://{server.host}/film.mkv")
    (tmp_path / "a.m3u8").write_text(text)
    with FaultyServer(text.encode()) as lister:
        for source in (f"http://{lister.host}/a.m3u8", tmp_path / "a.m3u8"):
            assert "is a playlist" in refusal(source)
    assert not server.requests


@given(st.text("ab@/:#%é ", max_size=8), st.sampled_from(["", "?token=s3cret", "?a=me@s3cret#x"]))
def test_a_url_is_shown_without_its_password_and_query(password, query):
    url = f"https://me:s3cret{password}@nas:8096/films/a.mkv{query}"
    shown = "https://…" if {"/", "#"} & set(password) else "https://nas:8096/films/a.mkv"
    assert without_secrets(url) == shown == repr(Url(url))
