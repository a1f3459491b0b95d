"""The LPT example with three machines and seven jobs."""

import runpy
from pathlib import Path

problem = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "lpt.py"))["build"](machines=3, count=7)
