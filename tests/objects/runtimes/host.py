"""Calls each program as a shared library, through the types of examples/embed-python."""

import ctypes

from embed import Error, Host, Write


def write(_context: int, start: int, length: int) -> int:
    print(ctypes.string_at(start, length).decode(), end="")
    return 0


def error(_context: int, message: bytes, _length: int) -> None:
    print(message.decode(), end="")


host = Host(size=ctypes.sizeof(Host), write=Write(write), error=Error(error))
for name in ["in_ska", "in_premier", "in_nibi"]:
    print("status", ctypes.CDLL(f"./lib{name}.so")[name](ctypes.byref(host)))
