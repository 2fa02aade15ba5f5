"""Stands in for your solver: reads PARAMS, writes RESULTS, each one JSON object."""

import json
import math
import sys
from pathlib import Path

if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    rise = 2 * given["heat_flux"] * math.sqrt(100 / (math.pi * given["conductivity"] * 1e6))
    Path(sys.argv[2]).write_text(json.dumps({"surface_temperature": 300 + rise}))
