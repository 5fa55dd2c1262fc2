"""The server's addresses: the page, its scripts, the calls of `Api`, uploads and a run's files."""

import json
import mimetypes
import traceback
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from heatloom.workbench.api import CALLS, Api
from heatloom.workbench.folder import RefusedError
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.reading import limits

_STATIC = Path(__file__).with_name("static")
_SEALED = {
    "Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads; default-src 'none'; "
    "script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:; frame-ancestors 'self'"
}
"""A report is a file that anyone may have put in the folder. Its scripts get no access to the workbench."""

Endpoint = Callable[[Request], Awaitable[Response]]


def application(api: Api, token: str) -> Starlette:
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which no browser runs

    async def page(request: Request) -> Response:
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8").replace("{token}", token))

    async def plotly(request: Request) -> Response:
        script = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(script, headers={"Cache-Control": "private, max-age=86400"})

    async def call(request: Request) -> Response:
        if not (function := CALLS.get(request.path_params["name"])):
            return Response(status_code=404)
        arguments = json.loads(await _body(request, "the case"))
        return _json(await run_in_threadpool(lambda: function(api, **arguments)))

    async def upload(request: Request) -> Response:
        case, name = request.query_params["case"], request.query_params["name"]
        return _json(await run_in_threadpool(api.receive, case, name, await _body(request, "the file")))

    async def run_file(request: Request) -> Response:
        file = api.runs.file(request.query_params["run"], request.path_params["name"])
        return FileResponse(file, headers=_SEALED, filename=None if file.suffix == ".html" else file.name)

    async def comparison(request: Request) -> Response:
        return HTMLResponse(await run_in_threadpool(api.compare, request.query_params.getlist("run")), headers=_SEALED)

    def told(endpoint: Endpoint) -> Endpoint:
        """A user's mistake is an ordinary answer, for the page to show. Anything else has a status of its own."""

        async def answer(request: Request) -> Response:
            try:
                return await endpoint(request)
            except RefusedError as error:
                message, status = str(error), 413 if error.code == "over_limit" else 403
            except (HeatloomError, OSError) as error:
                message, status = str(error), 200
            except Exception as error:
                traceback.print_exc()
                message, status = f"The workbench could not do this ({error!r}). The terminal shows where.", 400
            message = api.folder.shortened(message)
            if request.method == "GET":
                return Response(message, status, _SEALED, "text/plain")
            return _json({"error": message}, status)

        return answer

    routes = [
        Route("/plotly.js", plotly),
        Route("/api/{name}", told(call), methods=["POST"]),
        Route("/upload", told(upload), methods=["POST"]),
        Route("/files/{name}", told(run_file)),
        Route("/comparison.html", told(comparison)),
        Mount("/static", StaticFiles(directory=_STATIC)),
    ]
    return Starlette(routes=[Route("/", page), Mount(f"/{token}", routes=routes)])


async def _body(request: Request, what: str) -> bytes:
    body, stated = bytearray(), int(request.headers.get("content-length", 0))
    if stated <= limits.FILE_BYTES:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limits.FILE_BYTES:
                break
    if max(stated, len(body)) > limits.FILE_BYTES:
        error: InputError = limits.too_much(
            what, limits.FILE_BYTES / 1e6, "MB", "Keep only the data that the case needs."
        )
        raise RefusedError(*error.args, code=error.code)
    return bytes(body)


def _json(value: Any, status: int = 200) -> Response:
    return Response(to_json(value, inf_nan_mode="null", fallback=str), status, media_type="application/json")
