"""Reefgrid: serves the dashboard, or runs one command."""

import argparse
import importlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dash import Dash

ROOT = Path(__file__).resolve().parent
PACKAGE = f"{__package__}." if __package__ else ""  # installed, this is `reefgrid.app`
if PACKAGE:
    from engine import old_names

    old_names.also_under("")  # as in 1.0, `engine` can be imported once this module has been
elif str(ROOT) not in sys.path:
    sys.path.insert(0, str(ROOT))

PAGES = (
    "projects",
    "site",
    "optimize",
    "results",
    "compare",
    "workshops",
    "board",
    "report",
    "not_found_404",
)
USER_MISTAKE, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def create_app(home: Path) -> "Dash":
    """The dashboard, with its projects kept in `home`. Its `server` is the WSGI application."""
    from components.server.dashboard import build_dashboard

    app = build_dashboard(ROOT, home)
    for page in PAGES:
        importlib.import_module(f"{PACKAGE}pages.{page}")
    return app


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reefgrid", description="Design microgrids. With no command, serve the dashboard."
    )
    parser.add_argument("--host", default="127.0.0.1", help="default: this machine only")
    parser.add_argument("--port", type=int, default=8050, help="default: 8050")
    parser.add_argument("--home", type=Path, help="the folder for projects and runs")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command")

    run = commands.add_parser("run", help="optimize a case, and write the result as JSON")
    run.add_argument(
        "case",
        help="a case.toml, an exported project, or an example such as example:network",
    )
    run.add_argument("--run", type=int, help="of an exported project: take the inputs of this run")
    run.add_argument("--out", type=Path, required=True, help="the result file")
    run.add_argument("--algorithm", help="default: the case's, or the study's best")
    run.add_argument("--seed", type=int)
    run.add_argument("--seconds", type=float, help="search this long, not for a fixed count")
    run.add_argument("--generations", type=int)
    run.add_argument("--substrates", type=_comma_list, help="such as DE,SBX,2PX")

    inspect = commands.add_parser("inspect", help="print, as JSON, how a file is read")
    inspect.add_argument("file", type=Path)
    inspect.add_argument("--unit", help="W, kW, MW, or Wh, kWh, MWh in each step")
    inspect.add_argument("--column", dest="columns", action="append", help="read only this load")
    inspect.add_argument("--step", dest="step_min", type=int, help="minutes, if there are no dates")
    inspect.add_argument("--time-zone", help="the file's clock: standard, UTC, Europe/Paris, ...")
    inspect.add_argument(
        "--stamps", choices=["start", "end"], help="which end of its step a time marks"
    )
    inspect.add_argument("--sheet", help="of a workbook")
    inspect.add_argument("--decimal", choices=["point", "comma"])
    inspect.add_argument("--crs", help="of a map: an EPSG code, or local for a plan in metres")
    inspect.add_argument(
        "--clip", nargs=4, type=float, metavar=("WEST", "SOUTH", "EAST", "NORTH"), help="in degrees"
    )
    inspect.add_argument(
        "--smallest-building", dest="smallest_building_m2", type=float, metavar="M2", help="in m²"
    )
    inspect.add_argument(
        "--answer", action="append", default=[], help="the setting of an answer to a question"
    )

    weights = commands.add_parser("weights", help="print, as JSON, the weights of an AHP matrix")
    weights.add_argument("matrix", type=Path, help="a square table of cells such as 3 or 1/5")
    weights.add_argument("--method", choices=["buckley", "chang", "eigen"], default="buckley")

    bill = commands.add_parser("bill", help="print, as JSON, a load's yearly bill on a tariff")
    bill.add_argument("load", type=Path, help="a meter file")
    bill.add_argument("tariff", type=Path, help="JSON from OpenEI's rate database (URDB)")
    bill.add_argument("--year", type=int, help="whose weekdays count; default: the load's own")
    bill.add_argument("--answer", action="append", default=[], help="as for inspect")

    commands.add_parser("worker", help="run the jobs of a server on another machine")
    return parser


def _comma_list(text: str) -> list[str]:
    return [part.strip().upper() for part in text.split(",") if part.strip()]


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _dispatch(args: argparse.Namespace) -> None:
    if args.command is None:
        from components.server.serving import serve

        serve(create_app, args.home, args.host, args.port, open_browser=not args.no_browser)
        return
    if args.command == "worker":
        from components.runs import launcher  # noqa: F401 - the launcher has the job's callback
        from components.server import team

        team.work()
        return
    from engine import commands

    if args.command == "run":
        settings = _given(args, "algorithm", "seed", "seconds", "generations", "substrates")
        commands.run_case(args.case, args.out, settings, args.run)
    elif args.command == "bill":
        commands.print_bill(args.load, args.tariff, args.year, args.answer)
    elif args.command == "weights":
        commands.print_weights(args.matrix, args.method)
    else:
        choices = _given(
            args, "unit", "columns", "step_min", "time_zone", "stamps", "sheet", "decimal"
        )
        choices |= _given(args, "crs", "clip", "smallest_building_m2")
        commands.inspect_file(args.file, choices, args.answer)


def main(argv: list[str] | None = None) -> int:
    from engine.errors import InputError

    # The search has its own threads, and matrices here are too small to gain from more.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _dispatch(_parser().parse_args(argv))
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return USER_MISTAKE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    return 0


if __name__ == "__main__":
    sys.exit(main())
