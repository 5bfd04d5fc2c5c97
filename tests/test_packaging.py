import ast
import os
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from rigs import ROOT


def test_the_wheel_runs_the_demo_from_another_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]  # by way of the sdist
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # Without site, the editable install of this checkout is out of reach.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    demo = [sys.executable, "-S", "-m", "ncpled_host", "demo"]
    result = subprocess.run(demo, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert (result.returncode, result.stderr, b"high-time" in result.stdout) == (0, b"", True)


def imported_by(folder):
    names = set()
    for path in (ROOT / folder).rglob("*.py"):
        if path.parent.name == "_demo" and path.stem != "__init__":  # a board's programs
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names}


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [("firmware", {"ncpled"}), ("emulator", set()), ("host", {"ncpled_emulator"})],
)
def test_imports_point_one_way(folder, allowed):
    assert {name for name in imported_by(folder) if name.startswith("ncpled")} == allowed
