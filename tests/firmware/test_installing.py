"""mip and freezing each carry every firmware file. circup copies the whole folder."""

import json
import shutil

from mpremote import mip

import ncpled
from rigs import ROOT

FIRMWARE = ROOT / "firmware"


def sources(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob("ncpled/**/*.py")}


class Board:
    """The file system that mpremote's installer writes to."""

    def __init__(self):
        self.files = {}

    def fs_exists(self, path):
        return True

    def fs_writefile(self, path, data, **options):
        self.files[path.removeprefix("/lib/")] = bytes(data)


def by_mip(folder):
    board = Board()
    mip._install_package(board, str(folder / "package.json"), None, "/lib", None, False)
    return board.files


def by_manifest(folder):
    frozen, described = {}, {}

    def package(name):
        frozen.update({path: data for path, data in sources(folder).items() if path.startswith(f"{name}/")})

    exec((folder / "manifest.py").read_text(), {"metadata": described.update, "package": package})
    assert described["version"] == ncpled.__version__
    return frozen


def test_no_file_is_missing():
    assert by_mip(FIRMWARE) == by_manifest(FIRMWARE) == sources(FIRMWARE)
    assert json.loads((FIRMWARE / "package.json").read_text())["version"] == ncpled.__version__


def test_a_new_file_would_be_missed_until_it_is_listed(tmp_path):
    folder = shutil.copytree(FIRMWARE, tmp_path / "firmware")
    (folder / "ncpled/new.py").touch()
    assert sources(folder).keys() - by_mip(folder).keys() == {"ncpled/new.py"}
