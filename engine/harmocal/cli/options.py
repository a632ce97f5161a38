"""Options that the commands of the register share."""

from __future__ import annotations

from typing import Annotated

from typer import Option

Bench = Annotated[str | None, Option("--bench", metavar="BENCH", help="The bench file with the laboratory's settings.")]
RegisterAt = Annotated[str | None, Option("--register", metavar="URL", help="A SQLite file, or a PostgreSQL URL.")]
