"""An RFC 3161 service on loopback: `openssl ts` behind a small HTTP server."""

import subprocess
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace

from tests.services import program

_CONFIG = """
[tsa]
default_tsa = own
[own]
serial = serial
signer_cert = tsa.pem
signer_key = tsa.key
signer_digest = sha256
ess_cert_id_alg = sha256
default_policy = 1.2.3.4.1
digests = {digests}
"""
_NEW_KEY = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"


class Authority:
    """A root and a signing certificate in `folder`. With `sends_root`, its answers hold both."""

    def __init__(self, folder, *, sends_root=False, digests="sha256"):
        folder.mkdir()
        self.folder, self.root = folder, folder / "root.pem"
        (folder / "tsa.cnf").write_text(_CONFIG.format(digests=digests) + "certs = root.pem\n" * sends_root)
        (folder / "serial").write_text("01\n")
        self.openssl(f"{_NEW_KEY} -keyout root.key -out root.pem -subj /CN=Root")
        self.openssl(
            f"{_NEW_KEY} -keyout tsa.key -out tsa.pem -subj /CN=Clock -CA root.pem -CAkey root.key"
            " -addext extendedKeyUsage=critical,timeStamping -addext basicConstraints=CA:FALSE"
        )

    def openssl(self, line):
        done = subprocess.run([program("openssl"), *line.split()], cwd=self.folder, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def answer(self, request):
        (self.folder / "request.tsq").write_bytes(request)
        return self.openssl("ts -reply -config tsa.cnf -queryfile request.tsq")

    def verify(self, answer, digest):
        """Return what `openssl ts -verify` says."""
        (self.folder / "kept.tsr").write_bytes(answer)
        return self.openssl(f"ts -verify -in kept.tsr -digest {digest} -CAfile root.pem").decode()


@contextmanager
def stamp_service(authority):
    """Gives `url` and `requests`, and a settable `status` and `answer(request)`."""
    state = SimpleNamespace(requests=[], status=200, answer=authority.answer)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            state.requests.append(self.rfile.read(int(self.headers["Content-Length"])))
            is_query = self.headers["Content-Type"] == "application/timestamp-query"
            self.send_response(state.status if is_query else 415)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(state.answer(state.requests[-1]))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}/tsa"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
