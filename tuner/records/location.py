"""From what a user gave as `--db` to a file or a server.

Anything that might hold a password is never echoed, never used as a file name and never handed whole to a
library, whose errors would quote it.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from tuner.home import data_folder
from tuner.records.errors import UnusableDatabase

_SERVER_URL = re.compile(
    r"""postgres(?:ql)?(?:\+\w+)?://
    (?: (?P<user>[^:/?&;=]*) (?: :(?P<password>[^/?]*) )? @ )?
    (?: \[(?P<ipv6>[0-9a-f:.]+)\] | (?P<host>[\w.%-]*) ) (?: :(?P<port>[0-9]{1,5}) )?
    (?: /(?P<dbname>[^?@:&;=]*) )?
    (?: \?(?P<query>\w+=[^&]*(?:&\w+=[^&]*)*)? )?""",
    re.VERBOSE | re.IGNORECASE,
)
_MEANT_AS_SERVER = re.compile(
    r"://|^postgres(ql)?(\+\w+)?(:|//)|^(?![a-z]:[\\/]).*:.*@|(password|pwd)\s*=|^(host|dbname)=",
    re.IGNORECASE | re.DOTALL,
)
URL_HELP = (
    "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "and in a password write / as %2F, ? as %3F, @ as %40, & as %26 and % as %25"
)


@dataclass(frozen=True)
class Server:
    parameters: Mapping[str, str] = field(repr=False)  # libpq's keywords, the password among them

    def __str__(self) -> str:
        user, host, port, name = (self.parameters.get(key, "") for key in ("user", "host", "port", "dbname"))
        host = f"[{host}]" if ":" in host else host
        return f"postgresql://{user and user + '@'}{host}{port and ':' + port}/{name}"


def locate(location: str | os.PathLike[str] | None) -> Path | Server:
    # Windows' `set` keeps the quotes in a variable's value.
    text = os.fspath(location or "").strip().strip('"')
    if not text:
        return data_folder().absolute() / "records.sqlite"
    if url := _SERVER_URL.fullmatch(text):
        return _server(url)
    text = text.removeprefix("sqlite:///")
    if _MEANT_AS_SERVER.search(text.removeprefix("\\\\?\\")):
        raise UnusableDatabase(f"the database is neither a file name nor a PostgreSQL URL. {URL_HELP}")
    if text in ("", ":memory:") or "\0" in text:
        raise UnusableDatabase("the database needs a file name, so that the records are kept")
    return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111  # Path's own raises on "~x"


def _server(url: re.Match[str]) -> Server:
    parts = {key: url[key] for key in ("user", "password", "port", "dbname")}
    parts["host"] = url["ipv6"] or url["host"]
    parts.update(re.findall(r"(\w+)=([^&]*)", url["query"] or ""))
    return Server({key: unquote(value) for key, value in parts.items() if value})
