"""The command as Windows runs it, and after an abrupt end."""

import errno
import io
import json
import ntpath
import os
import re
import subprocess
import sys
import threading
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from tests.drivers.bench import Bench
from tuner.cli.main import app
from tuner.cli.tables import print_table

ROOT = Path(__file__).parents[2]
BAND = ("--start", "2.3GHz", "--stop", "2.5GHz")
# Windows calls the handler in a thread of its own, and ends the process when that returns.
CONSOLE = """
import ctypes, os, sys, threading, types
from tuner.cli import main, windows

def close_on_input(handler, add):
    if add:
        threading.Thread(target=lambda: (sys.stdin.readline(), handler(2), os._exit(0)), daemon=True).start()

windows.ON_WINDOWS, ctypes.WINFUNCTYPE = True, ctypes.CFUNCTYPE
ctypes.windll = types.SimpleNamespace(kernel32=types.SimpleNamespace(SetConsoleCtrlHandler=close_on_input))
main.main()
"""


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield Bench(stack, "pna", "loopback")


def interrupt_measuring(bench, end):
    """Ends `drtune measure` while the analyser is changed and its sweep does not finish."""
    sweeping = threading.Event()
    bench.model.inject("stuck_sweep")
    bench.model.on_command = lambda command: command == "*OPC?" and sweeping.set()
    command = [sys.executable, "-c", CONSOLE, "measure", "--resource", bench.resource, *BAND]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE) as process:
        assert sweeping.wait(30)
        end(process)
        process.wait(60)


def test_closing_the_window_waits_for_the_settings(bench):
    before = bench.state()
    interrupt_measuring(bench, lambda process: process.stdin.close())
    assert bench.state() == before


def test_after_a_kill_a_script_is_warned_and_a_person_is_asked(bench, drtune, monkeypatch):
    before = bench.state()
    interrupt_measuring(bench, subprocess.Popen.kill)
    left = bench.state()
    status, out, err = drtune("measure", "--resource", bench.resource, *BAND, "--json")
    assert (status, err.count("check --restore")) == (0, 1)
    assert "check --restore" in json.loads(out)["warnings"][-1]
    assert before != bench.state() == left
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)
    status, _, err = drtune("check", "--resource", bench.resource)
    assert (status, "Type y" in err, bench.state()) == (0, True, before)


@pytest.mark.parametrize("flag", ["--restore", "--forget"])
def test_a_script_can_settle_it(bench, drtune, flag):
    before = bench.state()
    interrupt_measuring(bench, subprocess.Popen.kill)
    drtune("check", "--resource", bench.resource, flag)
    assert (bench.state() == before) == (flag == "--restore")
    assert "saved settings" not in drtune("check", "--resource", bench.resource)[1]


@pytest.fixture
def on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    for name in ("expanduser", "expandvars"):
        monkeypatch.setattr(os.path, name, getattr(ntpath, name))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setattr("tuner.cli.windows.ON_WINDOWS", True)
    monkeypatch.setattr("tuner.cli.main.unwinding_when_the_console_closes", ExitStack)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("text", ["~5 um off", "a$$b", "100%%", "%USERPROFILE%", "*"])
def test_text_arrives_as_typed(drtune, on_windows, text):
    drtune("init")
    assert repr(text) in drtune("fit", "job.toml", "--kind", text)[2].replace('"', "'")


def test_file_names_are_still_expanded(drtune, on_windows, tmp_path):
    assert drtune("init", "~/mine.toml")[0] == 0
    assert (tmp_path / "mine.toml").exists()
    for name in ("a.s2p", "b.s2p"):
        (tmp_path / name).touch()
    assert [each["file"] for each in json.loads(drtune("fit", "*.s2p", "--json")[1])] == ["a.s2p", "b.s2p"]


class GonePager(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_pager_that_has_quit_ends_the_command_quietly(drtune, flags):
    with redirect_stdout(GonePager()), redirect_stderr(sys.stderr):  # Typer replaces both
        assert drtune("materials", *flags) == (1, "", "")


def test_and_is_no_failed_export(monkeypatch):
    monkeypatch.setattr("tuner.records.export.write_csv", lambda _, write: write("serial"))
    with redirect_stdout(GonePager()), pytest.raises(BrokenPipeError):
        print_table(None, "csv")


def test_the_help_is_grouped_by_task_with_whole_lines(drtune):
    text = drtune("--help")[1]
    tasks = text[text.index("\nTune:") :]
    assert re.findall(r"^(\w+):", tasks, re.M) == ["Tune", "Measure", "Design", "Records", "Instruments"]
    assert sorted(re.findall(r"^  (\w+)", tasks, re.M)) == sorted(
        typer.main.get_command(app).list_commands(None)
    )
    assert "..." not in tasks + drtune("design", "--help")[1].partition("Commands:")[2]
