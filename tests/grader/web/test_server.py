import logging
import re
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from answer_keys.toolkit.errors import Refusal
from grader.web import address
from grader.web.address import Address, listen, normalise_public_url
from grader.web.server import running_server


def test_the_command_prints_a_link_that_a_plain_client_can_use(served_folder):
    command = [sys.executable, "-c", "import cli; cli.main()", "serve", str(served_folder)]
    command += ["--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            link = re.search(r"http://127\.0\.0\.1:\d+/t/\S{32}", run.stdout.readline())[0]
            with build_opener(ProxyHandler({}), HTTPCookieProcessor()).open(link) as response:
                assert "/t/" not in response.url
                assert 'href="/a/wall"' in response.read().decode()
        finally:
            run.terminate()
        assert run.communicate(timeout=30)[1] == ""


def test_a_large_body_is_refused_unread_unless_it_is_the_teachers(served_folder):
    with running_server(served_folder) as server:
        port = server.state.address.port

        def post(cookie, body):
            with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
                headers = {"Content-Length": str(32 * 2**20), "Cookie": f"heatlab-{port}={cookie}"}
                connection.request("POST", "/a/wall/grade", body, headers)
                return connection.getresponse().status

        assert post("wrong", b"") == 413
        assert (
            post(server.state.teacher_secret, bytes(32 * 2**20)) == 403
        )  # read, and found to be no form
    assert not server.thread.is_alive()


def test_the_servers_own_log_hides_links(served_folder, caplog):
    with running_server(served_folder):
        logging.getLogger("waitress").error("Exception while serving %s", "/s/abc-def/feedback.pdf")
    assert caplog.messages == ["Exception while serving /s/.../feedback.pdf"]


def test_a_busy_port_is_passed_over_unless_it_was_asked_for(monkeypatch):
    with listen("127.0.0.1", 0) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(Refusal, match=f"Port {port} is in use"):
            listen("127.0.0.1", port)
        monkeypatch.setattr(address, "DEFAULT_PORT", port)
        with listen("127.0.0.1", None) as other:
            assert other.getsockname()[1] > port


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(Refusal, match="not a folder"), running_server(tmp_path / "typo"):
        pass


def test_on_a_classroom_network_students_get_the_computers_address(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Lab-PC")
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda _: ("", [], ["127.0.1.1", "192.0.2.7"]))
    everywhere, private = Address("0.0.0.0", 8750), Address("127.0.0.1", 8750)
    assert everywhere.local_url == "http://127.0.0.1:8750"
    assert everywhere.students_url == "http://192.0.2.7:8750"
    assert (everywhere.is_local_only, private.is_local_only) == (False, True)
    for host in ("192.0.2.7:8750", "lab-pc:8750", "lab-pc.local"):
        assert everywhere.accepts_host(host) and not private.accepts_host(host)
    assert not everywhere.accepts_host("other.example:8750")


def test_a_public_url_is_a_whole_site():
    assert normalise_public_url("HTTPS://Heat.Example.edu:443/") == "https://heat.example.edu"
    assert normalise_public_url("https://пример.test:8443") == "https://xn--e1afmkfd.test:8443"
    for url in ("heat.example.edu", "https://example.edu/heat", "ftp://a", "https://a:b"):
        with pytest.raises(Refusal, match="whole site"):
            normalise_public_url(url)
