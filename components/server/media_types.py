"""The media type of each kind of file that we send.

Flask and Dash ask `mimetypes`, which on Windows reads the registry. Other programs write there,
and a browser refuses a script that is called text.
"""

from pathlib import PurePosixPath

import flask
from werkzeug.utils import get_content_type

BY_SUFFIX = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".map": "application/json",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".svg": "image/svg+xml",
    ".html": "text/html",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_FOLDERS = ("/assets/", "/_dash-component-suites/", "/files/")


def with_own_type(response: flask.Response) -> flask.Response:
    path = flask.request.path
    media_type = BY_SUFFIX.get(PurePosixPath(path).suffix)
    if media_type and path.startswith(_FOLDERS) and response.status_code in (200, 206):
        response.content_type = get_content_type(media_type, "utf-8")
    return response
