"""Listening on this computer alone."""

import socket

import uvicorn

from plantwide.api import Flowsheet
from plantwide.errors import InputError
from plantwide.web.app import LOOPBACK, application

MOST_CONNECTIONS = 64


class LivePage:
    """Takes its port at once, so that `address` can be opened before `run` is called. Port 0 is any free one."""

    def __init__(self, plant: Flowsheet, port: int, time_limit: float, file_stem: str = "plant") -> None:
        try:
            self.socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(f"port {port} cannot be used: {error.strerror}. Give another with --port") from None
        port = self.socket.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/"
        config = uvicorn.Config(
            application(plant, port, time_limit, file_stem),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            limit_concurrency=MOST_CONNECTIONS,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Serve until Ctrl+C or `stop`."""
        with self.socket:
            self._server.run([self.socket])

    def stop(self) -> None:
        self._server.should_exit = True
