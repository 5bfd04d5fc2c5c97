# For freezing into a MicroPython build: include("path/to/firmware") from the board's manifest.
# ruff: noqa: F821

metadata(description="Drivers for onsemi LED driver chips", version="0.1.0", license="MIT")
package("ncpled")
