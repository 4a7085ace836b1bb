"""The server, for this computer alone. It keeps no session: each request carries all the changed settings."""

import json
import socket
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, closing

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from plantwide.api import Flowsheet
from plantwide.errors import InputError
from plantwide.reports.html.markup import asset, plotly_script, templates
from plantwide.web.controls import LONGEST_VALUE, Control, controls_of, grouped
from plantwide.web.worker import Worker

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 65_536  # bytes
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data: blob:; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

MOST_CONNECTIONS = 64


class OwnPageOnly:
    """Refuses what another site's page sends: its Origin gives it away, or its Host if its name points here."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        respond = self._app
        if scope["type"] == "http" and not self._allows(scope["method"], Headers(scope=scope)):
            respond = PlainTextResponse("Only the page of this server may use it.", 403)
        await respond(scope, receive, send)

    def _allows(self, method: str, headers: Headers) -> bool:
        host, origin = headers.get("host"), headers.get("origin")
        return host in self._hosts and (origin == f"http://{host}" or (origin is None and method in ("GET", "HEAD")))


def application(plant: Flowsheet, port: int, time_limit: float, file_stem: str = "plant") -> Starlette:
    """`file_stem` begins the names of downloads."""
    controls = controls_of(plant)
    worker = Worker(plant, time_limit)
    page = templates(__package__).get_template("live.html")

    def fixed(path: str, kind: str, content: str) -> Route:
        return Route(path, lambda _: Response(content, media_type=kind, headers=HEADERS))

    def asking(task: str) -> Route:
        async def endpoint(request: Request) -> Response:
            settings = _checked(await _content(request), controls)
            return JSONResponse(await run_in_threadpool(worker.ask, task, settings), headers=HEADERS)

        return Route(f"/{task}", endpoint, methods=["POST"])

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        worker.start()
        with closing(worker):
            yield

    html = page.render(name=plant.name, stem=file_stem, groups=grouped(controls), longest=LONGEST_VALUE)
    routes = [
        fixed("/", "text/html", html),
        fixed("/style.css", "text/css", asset("report.css") + asset("live.css", __package__)),
        fixed("/plotly.js", "text/javascript", plotly_script()),
        fixed("/live.js", "text/javascript", asset("report.js") + asset("live.js", __package__)),
        *map(asking, ("solve", "report", "flowsheet")),
    ]
    return Starlette(routes=routes, middleware=[Middleware(OwnPageOnly, port=port)], lifespan=lifespan)


async def _content(request: Request) -> object:
    if request.headers.get("content-type", "").partition(";")[0] != "application/json":
        raise HTTPException(415, "Send JSON.")
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > LARGEST_REQUEST:
            raise HTTPException(413, f"A request has at most {LARGEST_REQUEST} bytes.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise HTTPException(400, "The request is not JSON.") from None


def _checked(content: object, controls: Mapping[str, Control]) -> dict[str, str]:
    settings = content.get("settings") if isinstance(content, dict) else None
    if not isinstance(settings, dict):
        raise HTTPException(400, 'Send {"settings": {path: text}}.')
    for path, typed in settings.items():
        if path not in controls:
            raise HTTPException(400, f"{path[:100]!a} is not one of the page's fields.")
        if not isinstance(typed, str) or len(typed) > LONGEST_VALUE or not typed.isprintable():
            raise HTTPException(400, f"A value is a line of at most {LONGEST_VALUE} characters.")
    return {path: controls[path].written(typed) for path, typed in settings.items()}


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
