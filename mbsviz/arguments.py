"""The command line's grammar and its help."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

import mbsviz
from mbsviz.model.plots import OPTIONS, PLOTS
from mbsviz.model.plots.plot import Option
from mbsviz.model.wording import parsed_size
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import METHODS
from mbsviz.solver.outliers.choosing import checked_outliers
from mbsviz.solver.problems import COLUMNS
from mbsviz.solver.running.parameters import Value, assignment

EXIT_STATUS = "exit status: 0 done, 1 bad input, 2 bad usage, 3 result given but eps not reached"
OF_ONE_RUN = (
    *("functions", "method", "s", "replay", "start", "param", "step_scale", "momentum"),
    *("trace", "full_trace", "diagnose", "max_steps"),
)
EXAMPLES = {
    None: """examples:
  mbsviz                                  open the window on a sample
  mbsviz points.csv --eps 0.01            open it on your points
  mbsviz --lesson 3                       open a lesson
  mbsviz solve scan.ply                   print the sphere (see mbsviz solve --help)
  mbsviz render points.csv -o run.gif     make a figure or a film (see mbsviz render --help)""",
    "solve": """examples:
  mbsviz solve points.csv
  mbsviz solve scan.ply --json
  mbsviz solve table.xlsx --columns height,weight --trace steps.csv
  mbsviz solve atoms.csv --radii r
  mbsviz solve birds.csv --by species
  mbsviz solve scan.ply --outliers 5% --eps 0.01
  mbsviz solve --functions "x^2 + y^4; 2exp(y - x)"
  mbsviz solve points.csv --method mine.py --diagnose
  rbox 100 D3 | mbsviz solve -""",
    "render": """examples:
  mbsviz render points.csv -o sphere.svg --step 120
  mbsviz render scene.mbs -o errors.pdf --plot convergence
  mbsviz render --functions cb2 --surface -o graph.png
  mbsviz render --lesson 3 -o lesson.html
  mbsviz render scan.ply -o run.mp4 --seconds 12 --orbit --theme dark""",
}
DESCRIPTIONS = {
    None: "Watch a maximum being minimised: the smallest sphere, or your own functions.",
    "solve": (
        "Print the smallest sphere around the points in a file, or the least of a maximum.\nNeeds "
        "no display."
    ),
    "render": (
        "Draw a run as a PNG, SVG, PDF, GIF, MP4 or HTML file, or write a plot's\nnumbers as CSV. "
        "Needs no display."
    ),
}


def _size(text: str) -> tuple[int, int] | None:
    try:
        return parsed_size(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _method(text: str) -> str:
    if text not in METHODS and not text.lower().endswith(".py"):
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(METHODS)}, or a .py file)"
        )
    return text


def _param(text: str) -> tuple[str, Value]:
    try:
        return assignment(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _outliers(text: str) -> float:
    is_share = text.strip().endswith("%")
    with suppress(ValueError):
        value = checked_outliers(float(text.strip().removesuffix("%")) / (100 if is_share else 1))
        if value < 1 or not is_share:
            return value
    raise argparse.ArgumentTypeError(f"{text!r} is not a count such as 12, or a share such as 5%")


def _place(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.replace("−", "-").strip("()[] ").replace(",", " ").split()))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a place such as 1,-2.5") from None


def parse(command: str | None, words: list[str]) -> argparse.Namespace:
    words, parser = list(words), parser_for(command)
    # argparse would take a value such as -x or -1,5 for a flag.
    for k in reversed(range(len(words) - 1)):
        if words[k] in ("--functions", "--start") and not words[k + 1].startswith("--"):
            words[k : k + 2] = ["=".join(words[k : k + 2])]
    args = parser.parse_args(words)
    args.params = dict(args.param or ())
    given = [args.file, args.functions, args.lesson if command == "render" else None]
    if len(given) - given.count(None) > 1:
        parser.error("give only one of FILE, --functions and, to render, --lesson")
    if command and given.count(None) == len(given):
        parser.error("the following arguments are required: FILE")
    if command == "solve" and args.by is not None:
        for name in OF_ONE_RUN:
            if getattr(args, name) not in (parser.get_default(name), "newton"):
                parser.error(f"--{name.replace('_', '-')} is about one run, and --by makes many")
    return args


def parser_for(command: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"mbsviz {command or ''}".strip(),
        description=DESCRIPTIONS[command],
        epilog=f"{EXAMPLES[command]}\n\n{EXIT_STATUS}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag must not be able to break someone's abbreviation
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="?",
        help="points or a .mbs scene; - is standard input",
    )
    add(
        "--functions",
        metavar="TEXT",
        help="in place of FILE: formulas with ; between them, a classic's name, or a .py file",
    )
    add("--version", action="version", version=f"mbsviz {mbsviz.__version__}")
    default = "the exact ball, or 0.001 for a run" if command == "solve" else "0.1"
    add(
        "--eps",
        type=float,
        metavar="E",
        help=f"relative accuracy, 1e-12 to 1 (default: {default}; for functions 1e-6)",
    )
    add(
        "--s",
        type=float,
        metavar="S",
        help="your own smoothing, in units of 1/f (default: follows eps)",
    )
    add(
        "--method",
        type=_method,
        metavar="M",
        help=(
            f"{', '.join(METHODS)}, or your own .py file (default paper for plain points, else "
            "adaptive; solve --functions takes sqp)"
        ),
    )
    add("--replay", metavar="PATH.csv", help="in place of a method: centres, a row for each step")
    add("--start", type=_place, metavar="X,Y", help="where to start")
    add(
        "--param",
        type=_param,
        action="append",
        metavar="NAME=VALUE",
        help="a parameter of the method or of the formulas; may be repeated",
    )
    add("--step-scale", type=float, metavar="K", help="take steps K times as long as the paper's")
    add("--momentum", type=float, metavar="M", help="your own momentum, 0 to 2")
    add("--columns", metavar="C", help="names or numbers from 1, with commas between, or all")
    add("--format", metavar="F", help="how to read the file: a format or an extension, such as ply")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--sheet", metavar="NAME", help="a workbook's sheet or a map's layer, by name or number")
    for name, rows in ("totals", "rows of totals"), ("placeholders", "rows such as 0,0 or -9999"):
        add(f"--{name}", choices=("keep", "drop"), help=f"what to do with {rows}")
    for name, column in COLUMNS.items():
        add(
            f"--{name}",
            metavar="COLUMN",
            help=f"the column with each point's {column.noun}: a name, a number or none"
            + ("; r:m gives it a unit" if column.is_length else ""),
        )
    add(
        "--outliers",
        type=_outliers,
        metavar="K",
        help="how many points the ball may leave out: a count, or a share such as 5%%",
    )
    places = parser.add_mutually_exclusive_group().add_argument
    places(
        "--globe",
        action="store_true",
        default=None,
        help="the points are longitude and latitude; distances are in km",
    )
    places(
        "--flat",
        action="store_false",
        dest="globe",
        default=None,
        help="longitude and latitude are a plane",
    )
    if command is None:
        add("--lesson", metavar="N", help="open lesson N, or a lesson file")
    elif command == "solve":
        add("--json", action="store_true", help="print the result as JSON")
        add("--by", metavar="COLUMN", help="a ball for each value in a column, as CSV (eps 1e-6)")
        add("--trace", metavar="OUT.csv", help="write every step as CSV")
        add("--full-trace", action="store_true", help="with beta, the gap's parts and more")
        add("--diagnose", action="store_true", help="say what is wrong with the run")
        add("--geojson", metavar="OUT", help="on the globe, write the exact cap as GeoJSON")
        add("--max-steps", type=int, metavar="N", help=f"(default {MAX_STEPS})")
    else:
        add(
            "-o",
            "--output",
            type=Path,
            required=True,
            metavar="OUT",
            help="its extension picks the format",
        )
        add(
            "--size",
            type=_size,
            metavar="WxH",
            help="pixels (default 1920x1200; for a film 960x600)",
        )
        add("--theme", choices=("light", "dark"), default="light", help="(default light)")
        add(
            "--step",
            type=int,
            metavar="T",
            help="a figure's step (default: a scene's own, or the last)",
        )
        add(
            "--plot", choices=PLOTS, metavar="P", help=f"a plot, not the canvas: {', '.join(PLOTS)}"
        )
        add("--seconds", type=float, default=8.0, metavar="N", help="a film's length (default 8)")
        add("--orbit", action="store_true", help="turn a film slowly, in 3D or on the surface")
        add("--answer", action="store_true", help="draw the answer alone, with no run")
        add("--surface", action="store_true", help="draw the graph of a problem in two variables")
        add("--lesson", metavar="N", help="in place of FILE: a lesson or its file, as PDF or HTML")
        group = parser.add_argument_group("options of the plots")
        for option in OPTIONS.values():
            group.add_argument(f"--{option.name.replace('_', '-')}", **_flag_of(option))
    return parser


def _flag_of(option: Option) -> dict[str, Any]:
    """What argparse needs to know of it. The option itself checks its value."""
    plots = [name for name, plot in PLOTS.items() if option in plot.options]
    text = f"{', '.join(plots) or 'any plot'}: {option.help}"
    if option.choices and not option.read_name:
        text += f" ({', '.join(map(str, option.choices))})"
    if isinstance(option.default, bool):
        return {"action": argparse.BooleanOptionalAction, "help": text}
    if isinstance(option.default, tuple):
        return {"metavar": "A,B", "help": text}
    return {"type": type(option.default), "metavar": "X", "help": text}
