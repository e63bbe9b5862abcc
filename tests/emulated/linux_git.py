"""Under Wine, let `subprocess.run` start Linux's git in place of git for Windows.

Wine can start a Linux program, but cannot wait for it or pipe from it, so they meet in files.
"""

import _winapi
import os
import re
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

windows_run = subprocess.run


def on_linux(word):
    if (word := str(word)).startswith("--") and "=" in word:
        flag, _, value = word.partition("=")
        return f"{flag}={on_linux(value)}"
    if not re.match(r"[A-Za-z]:[\\/]", word):
        return word
    return f"{os.environ['WINEPREFIX']}/dosdevices/{word[0].lower()}:{Path(word).as_posix()[2:]}"


def on_windows(output):
    output = re.sub(rb"/[^\0\n]*/(?:drive_c|dosdevices/c:)/", b"C:/", output)
    return re.sub(rb"(^|\0)/", rb"\1Z:/", output)


def run(command, *, cwd=".", env=None, check=False, **options):
    if isinstance(command, str) or command[0] != "git":
        return windows_run(command, cwd=cwd, env=env, check=check, **options)
    if (borrowed := Path(cwd, ".git/objects/info/alternates")).exists():
        borrowed.write_bytes(on_linux(borrowed.read_text("utf-8").strip()).encode() + b"\n")
    variables = [f"{k}={on_linux(v)}" for k, v in (env or {}).items() if k.startswith("GIT_")]
    words = shlex.join(["/usr/bin/env", "PATH=/usr/bin", *variables, *map(on_linux, command)])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        here, there = Path(name), shlex.quote(on_linux(name))
        script = f"(cd {shlex.quote(on_linux(Path(cwd).absolute()))} && {words}) <in >out 2>err"
        given = options.get("input") or b""
        (here / "in").write_bytes(given.encode() if isinstance(given, str) else given)
        (here / "script").write_bytes(
            f"cd {there}; {script}; echo $? >s; /bin/mv s status".encode()
        )
        line, unset = f'sh "{on_linux(here / "script")}"', subprocess.STARTUPINFO()
        _winapi.CreateProcess(r"Z:\bin\sh", line, None, None, False, 0, None, None, unset)
        while not (here / "status").exists():
            time.sleep(0.01)
        status = int((here / "status").read_text())
        outputs = [on_windows((here / part).read_bytes()) for part in ("out", "err")]
    if options.get("text") or options.get("encoding"):
        outputs = [each.decode() for each in outputs]
    done = subprocess.CompletedProcess(command, status, *outputs)
    if check:
        done.check_returncode()
    return done


subprocess.run = run
