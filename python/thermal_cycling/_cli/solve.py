"""`thermal-cycling solve`: the problem in a file."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from .. import plot
from .._problems.assignment.problem import QAP
from .._problems.crystals.problem import Crystal
from .._problems.programs.problem import BinaryProgram, MixedIntegerProgram
from .._problems.spins.quadratic import QUBO, MaxCut
from .._problems.tours.problem import TSP
from .._storage.result import Result
from ..io import read, read_tour, write_route, write_tour
from ..io._assignment import qaplib
from ..io._common.text import suffix_of
from ..io._formats import NAMES
from ..io._tours.cities import source_of, unit_of
from ..io._tours.routes import ROUTE_SUFFIXES, check_route
from ..io._tours.tsplib.tours import TOUR_SUFFIXES
from ..io._tours.warm_starts import read_route
from ..plot._tour import is_spatial
from .program import ProgramTask
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HELP = "solve the route, Max-Cut, QUBO, assignment or mixed-integer program in a file"
EXAMPLES = """
thermal-cycling solve att532.tsp --time-limit 2 --output best.tour
thermal-cycling solve places.csv --start Depot --output route.csv --plot route.png
thermal-cycling solve customers.xlsx --sheet Monday --output route.gpx
thermal-cycling solve minutes.csv --open --start Home --end Airport
thermal-cycling solve stops.xlsx --distances minutes.csv --output route.xlsx
thermal-cycling solve holes.txt --columns 2,3 --metric manhattan
thermal-cycling solve G22 --format maxcut --time-limit 600 --checkpoint G22.run --json
thermal-cycling solve nug30.dat --output best.sln
thermal-cycling solve model.lp --time-limit 2 --output best.sol
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table, GeoJSON, GPX, KML, TSPLIB, a graph, a QUBO, QAPLIB, LP or MPS",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help=f"{', '.join(NAMES)} (default: by the suffix, or else the content)",
    )
    parser.add_argument("--encoding", metavar="NAME", help="such as cp1252 (default: UTF-8)")
    parser.add_argument(
        "--part", help="waypoints, route or track of GPX; a folder of KML; a problem of bqp"
    )
    parser.add_argument("--maximize", "--maximise", action="store_true", help="maximise a QUBO")
    add = parser.add_argument_group(
        "routes", "A city goes by its name in the file, or by its number if it has none."
    ).add_argument
    add("--open", action="store_true", help="do not return to the first city")
    add("--start", metavar="CITY", help="the first city")
    add("--end", metavar="CITY", help="the last city")
    add("--metric", metavar="NAME", help="euclidean, manhattan, chebyshev, haversine, EUC_2D, ...")
    add("--distances", metavar="FILE", help="road times or distances, joined to the stops by name")
    add("--distances-sheet", metavar="NAME", help="their sheet, if they are in a workbook")
    add("--cost", metavar="NAME", help="a column of legs, or a service's durations or distances")
    add = parser.add_argument_group(
        "tables", "A column goes by its title, or by its number from 1."
    ).add_argument
    add("--columns", metavar="X,Y[,Z]", help="coordinates, latitude first; or from, to and cost")
    add("--names", metavar="COLUMN", help="the column that names the cities")
    add("--sheet", metavar="NAME", help="of a workbook (default: the only one with numbers)")
    add("--hidden-rows", metavar="skip|keep", help="what to do with a sheet's hidden rows")
    add("--order", metavar="lat,lon|lon,lat", help="of degrees that share one cell")
    add("--delimiter", metavar="CHAR", help="between cells; also 'tab' or 'space'")
    add("--decimal", metavar="CHAR", help="the decimal mark, '.' or ','")


def task(arguments: Namespace) -> Task:
    if suffix_of(arguments.file) == ".cif" or (arguments.format or "").lower() == "cif":
        raise _is_crystal(arguments.file)
    columns = arguments.columns
    problem = read(
        arguments.file,
        arguments.format,
        metric=arguments.metric,
        closed=not arguments.open,
        start=arguments.start,
        end=arguments.end,
        columns=None if columns is None else [_column(each) for each in columns.split(",")],
        names=None if arguments.names is None else _column(arguments.names),
        delimiter={"tab": "\t", "\\t": "\t", "space": " "}.get(
            arguments.delimiter, arguments.delimiter
        ),
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        maximize=arguments.maximize,
        sheet=arguments.sheet,
        order=arguments.order,
        hidden_rows=arguments.hidden_rows,
        part=arguments.part,
        cost=arguments.cost,
        distances=arguments.distances,
        distances_sheet=arguments.distances_sheet,
    )
    if isinstance(problem, Crystal):
        raise _is_crystal(arguments.file)
    kinds: dict[type, type[Task]] = {
        TSP: _RouteTask,
        QAP: _AssignmentTask,
        BinaryProgram: ProgramTask,
        MixedIntegerProgram: ProgramTask,
    }
    return kinds.get(type(problem), _BitsTask)(problem)


def _is_crystal(name: str) -> ValueError:
    return ValueError(f"{name}: a CIF file goes to the command 'thermal-cycling crystal'")


def _column(text: str) -> str | int:
    if not text.strip().isdecimal():
        return text.strip()
    if int(text) == 0:
        raise ValueError("columns are numbered from 1")
    return int(text) - 1


class _BitsTask(Task):
    def __init__(self, problem: MaxCut | QUBO) -> None:
        super().__init__(problem)
        self.value_name = "cut" if isinstance(problem, MaxCut) else "value"


class _AssignmentTask(Task):
    value_name = "cost"
    suffixes = (qaplib.SOLUTION_SUFFIX, *Task.suffixes)

    def details(self, result: Result) -> dict[str, Any]:
        return {"places_from_1": (result.solution + 1).tolist()}

    def read_solution(self, path: str) -> Any:
        is_qaplib = suffix_of(path) == qaplib.SOLUTION_SUFFIX
        return qaplib.read_solution(path) if is_qaplib else super().read_solution(path)

    def write_solution(self, path: str, result: Result) -> None:
        if suffix_of(path) == qaplib.SOLUTION_SUFFIX:
            qaplib.write_solution(path, result.solution, result.value)
        else:
            super().write_solution(path, result)


class _RouteTask(Task):
    value_name = "length"
    suffixes = ROUTE_SUFFIXES
    problem: TSP

    def details(self, result: Result) -> dict[str, Any]:
        names = source_of(self.problem).names(len(self.problem))
        return {
            "cities": len(self.problem),
            "metric": self.problem.metric or "matrix",
            **self._columns(),
            "route": [names[city] for city in result.solution.tolist()],
        }

    @property
    def unit(self) -> str | None:
        return unit_of(self.problem)

    def _columns(self) -> dict[str, list[str]]:
        """Nobody should believe that a time window was kept because its column was read."""
        source = source_of(self.problem)
        if source.records is None and source.header is None:
            return {}
        titles, used = source.titles(), {*(source.used or source.axes), source.name_column}
        others = [title for column, title in enumerate(titles) if column not in used]
        heading = "columns_ignored" if source.records is None else "columns_only_carried"
        columns = {"columns_used": [t for column, t in enumerate(titles) if column in used]}
        return columns | ({heading: others} if others else {})

    def check_output(self, path: str) -> None:
        super().check_output(path)
        check_route(path, self.problem)

    def read_solution(self, path: str) -> Any:
        return read_tour(path) if self._is_tour(path) else read_route(path, self.problem)

    def write_solution(self, path: str, result: Result) -> None:
        if self._is_tour(path):
            write_tour(path, result.solution, comment=f"Length {result.value:.15g}")
        else:
            write_route(path, self.problem, result.solution)

    def draw(self, figure: "Figure", result: Result) -> None:
        ax = figure.add_subplot(projection="3d" if is_spatial(self.problem) else None)
        plot.tour(self.problem, result, ax)

    def _is_tour(self, path: str) -> bool:
        if suffix_of(path) in ROUTE_SUFFIXES:
            return suffix_of(path) in TOUR_SUFFIXES
        return source_of(self.problem).delimiter is None
