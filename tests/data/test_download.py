import ssl
import subprocess
from functools import partial
from http.server import SimpleHTTPRequestHandler

import certifi
import pytest

from flatcurve.data.feeds.download import DownloadError, DownloadLimits, download

_CERTIFY = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test "
    "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


def test_certifi_is_trusted_beside_the_system_and_nothing_else(serve, tmp_path, monkeypatch):
    subprocess.run(_CERTIFY.split(), cwd=tmp_path, check=True, capture_output=True)
    certificate = str(tmp_path / "certificate.pem")
    (tmp_path / "counts.csv").write_text("4")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, tmp_path / "key.pem")

    def handler(connection, *rest):
        with tls.wrap_socket(connection, server_side=True) as secure:
            SimpleHTTPRequestHandler(secure, *rest, directory=tmp_path)

    server = serve(handler, "FLATCURVE_FEED_SOURCE")
    fetch = partial(
        download, f"https://127.0.0.1:{server.server_port}/counts.csv", DownloadLimits(60, 60, 9)
    )
    with pytest.raises(DownloadError, match="certificate verify failed"):
        fetch()
    with monkeypatch.context() as patch:
        patch.setenv("SSL_CERT_FILE", certificate)
        assert fetch().content == b"4"
    monkeypatch.setattr(certifi, "where", lambda: certificate)
    assert fetch().content == b"4"
