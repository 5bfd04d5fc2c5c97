import os
import subprocess
import sys
import sysconfig
import zipfile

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
