"""Every benchmark, as ratios measured in one run: python tests/benchmarks [PART ...]"""

import argparse
import importlib
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

PARTS = (
    "solving",
    "minimizing",
    "balls",
    "outliers",
    "groups",
    "reading",
    "formats",
    "frames",
    "plots",
    "racing",
    "workers",
    "pages",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join([*PARTS, "soak"]))
parts = parser.parse_args().parts or PARTS
if len(parts) > 1:  # each in a fresh process, so that none runs in another's memory
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    sys.exit(max(subprocess.call([sys.executable, Path(__file__).parent, part]) for part in parts))
sys.path.append(str(Path(__file__).parent.parent))
with tempfile.TemporaryDirectory() as home:
    os.environ["MBSVIZ_HOME"] = home
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    print(f"\n| {parts[0].capitalize()} | Measured | Target |\n|---|---|---|")
    for work, measured, target, met in importlib.import_module(parts[0]).run():
        print(f"| {work} | {measured} | {target}{'' if met else ' **missed**'} |", flush=True)
