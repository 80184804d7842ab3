"""Servers on loopback: nginx, and one of our own with the faults that a home network has."""

import re
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.export.support import wait_for

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
_CONFIG = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
    uwsgi_temp_path tmp; scgi_temp_path tmp;
    server {{
        listen 127.0.0.1:{0}; listen 127.0.0.1:{1} ssl;
        ssl_certificate cert.pem; ssl_certificate_key key.pem;
        root {2};
        location /private/ {{ alias {2}/; auth_basic "films"; auth_basic_user_file users; }}
        location /token/ {{ alias {2}/; if ($arg_api_key != "s3cret") {{ return 401; }} }}
        location /moved/ {{ rewrite ^/moved/(.*) /private/$1 redirect; }}
    }}
}}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(home, films):
    """Yields its HTTP and HTTPS hosts. The user is `me`, with `p@ss/word`, and `home` gets cert.pem."""
    subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *key.split(), *subject], cwd=home, check=True, capture_output=True)
    ports = free_port(), free_port()
    (home / "users").write_text("me:{PLAIN}p@ss/word\n")
    (home / "nginx.conf").write_text(_CONFIG.format(*ports, films))
    with subprocess.Popen([NGINX, "-p", home, "-c", "nginx.conf", "-e", "error.log"]) as process:
        try:
            wait_for(lambda: process.poll() is not None or _listens(ports[1]))
            assert process.poll() is None, (home / "error.log").read_text()
            yield tuple(f"127.0.0.1:{port}" for port in ports)
        finally:
            process.terminate()


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        server = self.server
        server.requests.append((self.path, dict(self.headers)))
        server.running.wait()
        data, wanted = server.data, re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"])
        time.sleep(server.delay)
        if answer := server.answer(self.path):
            self._head(answer[0], 0, answer[1])
            return
        if server.redirect or server.status:
            self._head(server.status or 302, 0, {"Location": server.redirect})
            return
        first, last = (
            (int(wanted[1]), min(int(wanted[2]), len(data) - 1)) if server.ranges else (0, len(data) - 1)
        )
        headers = {"Content-Range": f"bytes {first}-{last}/{len(data)}", "ETag": server.version}
        if server.trickle == "headers":
            self._trickle(b"HTTP/1.1 206 OK\r\nServer: " + b"a" * 9999)
        self._head(206 if server.ranges else 200, last + 1 - first, headers)
        body = data[first : last + 1][: server.drop_after]
        self.close_connection = len(body) < last + 1 - first
        server.sent += len(body)
        (self._trickle if server.trickle else self.wfile.write)(body)

    def _trickle(self, data):
        for byte in data:
            self.wfile.write(bytes([byte]))
            time.sleep(0.02)

    def _head(self, status, length, headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": length}).items():
            self.send_header(name, str(value))
        self.end_headers()

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *arguments):
        pass


class FaultyServer(ThreadingHTTPServer):
    """Serves `data` under any name. Its attributes switch faults on, and clearing `running` stalls it."""

    ranges, drop_after, status, redirect, version, sent = True, None, None, "", "1", 0
    delay, trickle = 0, None  # seconds before each answer; "headers" or "body"

    def answer(self, path):
        """Tests replace it, to give a status and headers in place of the data."""

    def __init__(self, data):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.data, self.requests, self.running = data, [], threading.Event()
        self.host = f"127.0.0.1:{self.server_port}"
        self.running.set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *exception):
        self.running.set()
        self.shutdown()
        self.server_close()
