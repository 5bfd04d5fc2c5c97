"""An in-process runtime as a board on a serial line: its REPL, its files and its pace."""
