"""Running the pages under waitress."""

import copy
import logging
import re
import signal
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from werkzeug.http import parse_cookie

from answer_keys.toolkit.errors import Refusal
from grader.web.address import DEFAULT_PORT, Address, listen, normalise_public_url
from grader.web.app import create_app
from grader.web.security import MAX_STUDENT_BYTES, MAX_TEACHER_BYTES, is_teacher
from grader.web.server_state import ServerState

_THREADS = 32
_MAX_CONNECTIONS = 400  # select() on Windows watches at most 512
_SECRET_IN_PATH = re.compile(r"/([st])/[^/\s]+")


@dataclass(frozen=True)
class Server:
    state: ServerState
    thread: threading.Thread

    @property
    def teacher_link(self) -> str:
        return self.state.address.local_url + self.state.login_path


def serve(
    folder: Path, *, port: int | None, host: str, open_browser: bool, public_url: str | None
) -> None:
    """Serve a folder of assignments, or one assignment, until Ctrl+C."""
    with running_server(folder, port=port, host=host, public_url=public_url) as server:
        address = server.state.address
        lines = [f"Teacher's link (keep it to yourself): {server.teacher_link}"]
        if address.public_url:
            lines.append(
                f"The same, through the proxy: {address.public_url}{server.state.login_path}"
            )
        if address.is_local_only:
            lines.append("Only this computer can open the pages; --host lets a classroom in.")
        else:
            lines.append(f"Students' links start with {address.students_url}")
        if port is None and address.port != DEFAULT_PORT:
            lines.append(f"Port {DEFAULT_PORT} is busy, so links made for it will not work.")
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that results/ is written
        with suppress(KeyboardInterrupt):
            print(*lines, "Press Ctrl+C to stop.", sep="\n", flush=True)
            if open_browser:  # in a thread, since a text-mode browser would block
                link = server.teacher_link
                threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
            while server.thread.is_alive():  # on Windows, an endless wait ignores Ctrl+C
                server.thread.join(0.5)


@contextmanager
def running_server(
    folder: Path, *, port: int | None = 0, host: str = "127.0.0.1", public_url: str | None = None
) -> Iterator[Server]:
    """Run the server in background threads until the `with` block ends."""
    if not folder.is_dir():
        raise Refusal(f"{folder} is not a folder. Check the path, or make an empty folder there.")
    public_url = normalise_public_url(public_url)
    logging.getLogger("waitress").addFilter(_hide_secrets)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue is normal under load
    with (
        listen(host, port) as listener,
        closing(ServerState(folder, Address(host, listener.getsockname()[1], public_url))) as state,
    ):
        channels: dict[int, Any] = {}
        waitress: Any = create_server(
            create_app(state),
            map=channels,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=_MAX_CONNECTIONS,
            asyncore_use_poll=True,
            max_request_body_size=2 * MAX_TEACHER_BYTES,
            ident="heatlab",
        )
        waitress.channel_class = _channel_class(state)
        thread = threading.Thread(target=waitress.run, daemon=True)
        thread.start()
        try:
            yield Server(state, thread)
        finally:
            waitress.task_dispatcher.shutdown()
            waitress.trigger.pull_trigger(lambda: wasyncore.close_all(channels))
            thread.join(5)


def _channel_class(state: ServerState) -> type[HTTPChannel]:
    """Limit the size of a request's body, unless the request is the teacher's.

    Waitress stores the whole body before Flask sees it, so Flask's own limit comes too late.
    """

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if not is_teacher(state, parse_cookie(self.headers.get("COOKIE"))):
                self.adj = copy.copy(self.adj)
                # Higher than Flask's limit, so that a file a little too large gets a clear message.
                self.adj.max_request_body_size = 3 * MAX_STUDENT_BYTES

    class Channel(HTTPChannel):
        parser_class = Parser

    return Channel


def _hide_secrets(record: logging.LogRecord) -> bool:
    record.msg, record.args = _SECRET_IN_PATH.sub(r"/\1/...", record.getMessage()), ()
    return True
