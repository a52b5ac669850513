#!/usr/bin/env python3
"""Calls a compiled program through ctypes, with its streams in memory.

usage: esojit build --emit shared ../rot13.fispel && python3 embed.py ./librot13.so
"""

import ctypes
import io
import sys
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_size_t, c_ssize_t, c_uint64, c_void_p
from typing import Callable

Read = CFUNCTYPE(c_ssize_t, c_void_p, c_void_p, c_size_t)
Write = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
Error = CFUNCTYPE(None, c_void_p, c_char_p, c_size_t)


class Host(ctypes.Structure):
    """`esojit_host`, as esojit.h has it."""

    _fields_ = [
        ("size", c_size_t),
        ("context", c_void_p),
        ("read", Read),
        ("write", Write),
        ("error", Error),
        ("argument_count", c_size_t),
        ("arguments", POINTER(c_char_p)),
        ("max_memory", c_uint64),
        ("max_depth", c_uint64),
        ("cancel", POINTER(c_int)),
        ("use_caller_stack", c_uint64),
    ]


def run(program: Callable[[object], int], text: bytes) -> bytes:
    """Returns what `program` prints for the input `text`, or raises its error."""
    unread, output = io.BytesIO(text), io.BytesIO()
    errors: list[str] = []

    def read(_context: int, buffer: int, capacity: int) -> int:
        chunk = unread.read(capacity)
        ctypes.memmove(buffer, chunk, len(chunk))
        return len(chunk)

    def write(_context: int, start: int, length: int) -> int:
        output.write(ctypes.string_at(start, length))
        return 0

    def error(_context: int, message: bytes, _length: int) -> None:
        errors.append(message.decode())

    host = Host(size=ctypes.sizeof(Host), read=Read(read), write=Write(write), error=Error(error))
    status = program(ctypes.byref(host))
    if status != 0:
        raise RuntimeError(f"status {status}\n{''.join(errors)}")
    return output.getvalue()


def main(library: str) -> None:
    rot13 = ctypes.CDLL(library).rot13
    secret = run(rot13, b"Hello, World!")
    print(secret.decode())
    print(run(rot13, secret).decode())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
