"""Stands in for a Dakota analysis driver. It reads both the parameters file and a deck."""

import math
import sys
from pathlib import Path

if __name__ == "__main__":
    lines = [line.split() for line in Path(sys.argv[1]).read_text().splitlines()]
    variables = {name: float(value) for value, name in lines[1 : 1 + int(lines[0][0])]}
    deck = {
        key: float(value) for key, value in map(str.split, Path("deck.in").read_text().splitlines())
    }
    inertia = variables["conductivity"] * deck["CAPACITY"]
    rise = 2000 * deck["FLUX_KW"] * math.sqrt(deck["DURATION"] / (math.pi * inertia))
    Path(sys.argv[2]).write_text(f"{300 + rise:.12e} surface_temperature\n")
