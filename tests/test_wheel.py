"""The wheel carries its own data, and needs none of the book's tools."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Runs the command from the unpacked wheel, with the book's tools made unimportable.
RUN = """
import sys
sys.modules.update(dict.fromkeys(
    ["IPython", "jupyter_book", "sphinx", "nbformat", "pytest", "pymoo", "scipy", "vl_convert"]
))
import bsslib.cli
assert bsslib.__file__.startswith(sys.argv[1]), bsslib.__file__
sys.exit(bsslib.cli.main(sys.argv[2:]))
"""


def test_the_wheel_plans_reproduces_and_maps_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for command in (
        ["plan", "nyc-2024-03", "--days", "3", "--strategy", "optimal", "--out", "plan"],
        ["reproduce", "jc-2019", "--start", "2019-04-20", "--out", "tables"],
    ):
        environment = os.environ | {"PYTHONPATH": str(site)}
        subprocess.run(
            [sys.executable, "-c", RUN, site, *command], check=True, cwd=tmp_path, env=environment
        )
    assert (tmp_path / "plan" / "map.png").stat().st_size > 50_000
    assert list((tmp_path / "tables").glob("*.png"))
