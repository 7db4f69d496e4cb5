"""The console's routes, and how a failure becomes a status and one line."""

from collections.abc import Callable

from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import JSONResponse, RedirectResponse, Response

import agcwatch
from agcwatch.errors import InputError, RunError
from agcwatch.settings import Settings
from agcwatch_services.console.api import api_routes
from agcwatch_services.console.assets import ASSET_ROUTE, assets, page
from agcwatch_services.console.openapi import describe_rows
from agcwatch_services.console.overview import Overviews
from agcwatch_services.console.views import view_routes
from agcwatch_services.store.source import Source


def build_app(source: Source, settings: Settings, clock: Callable[[], float]) -> FastAPI:
    app = FastAPI(
        title="agcwatch",
        version=agcwatch.__version__,
        description="Read-only. Times are UTC, and a value that could not be computed is null.",
        docs_url=None,  # FastAPI's two pages load their scripts from another host
        redoc_url=None,
        redirect_slashes=False,
    )
    known = assets()
    overviews = Overviews(source, clock)
    app.include_router(api_routes(source, overviews, settings.timezone), prefix="/api/v1")
    app.include_router(
        view_routes(source, overviews, settings.timezone), prefix="/view", include_in_schema=False
    )
    app.add_middleware(GZipMiddleware, compresslevel=1)

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def index() -> Response:
        return page("index.html")

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return RedirectResponse("./#/api")

    @app.get(ASSET_ROUTE + "{name}", include_in_schema=False)
    async def asset(name: str) -> Response:
        if name not in known:
            raise HTTPException(404)
        return page(name)

    for kind in (InputError, RunError, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    describe_rows(app.openapi())
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    detail = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        unknown = first["type"] == "extra_forbidden"
        reason = "unknown parameter; /docs lists them" if unknown else first["msg"]
        detail = f"{first['loc'][1]}: {reason}"
    return JSONResponse({"detail": detail}, 503 if isinstance(error, RunError) else 400)
