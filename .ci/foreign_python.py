"""Python for Windows under wine, and Python for arm64 under qemu, each with the locked packages.

Each lives in a folder of ~/.cache/mrcpsp-bench-ci, and is made again when this file or the lock
file changes. The kernels that they compile are kept there too. The folder may be deleted between
runs.
"""

import ctypes
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

from filelock import FileLock
from packaging.requirements import Requirement
from platformdirs import user_cache_path

ROOT = Path(__file__).resolve().parent.parent
CACHE = user_cache_path("mrcpsp-bench-ci")
VERSION = "3.11"
ADDR_NO_RANDOMIZE = 0x0040000


class Failure(Exception):
    """A command failed, or did not end in time."""


def run(*command, minutes=10, show=False, **options):
    """Run a command without input, and return its output. With `show`, print that instead."""
    words = list(map(str, command))
    # An orphan that held a pipe open would block its reader, so the output goes to a file.
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        streams = {"stdin": subprocess.DEVNULL} | ({} if show else {"stdout": log, "stderr": log})
        process = subprocess.Popen(words, start_new_session=True, **streams, **options)
        try:
            code = process.wait(60 * minutes)
            fault = f"exited with {code}" if code else ""
        except subprocess.TimeoutExpired:
            fault = f"did not end within {minutes} minutes"
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        log.seek(0)
        if fault:
            raise Failure(f"{shlex.join(words)} {fault}.\n{log.read()}")
        return log.read()


class ForeignPython:
    """An environment for another platform. Its folder `bin` has `python` and `mrcpsp-bench`."""

    name: str
    tools: tuple[str, ...]
    conda_platform: str
    wheel_tags: tuple[str, ...]
    markers: ClassVar[dict[str, str]]
    site_packages: str
    left_out: tuple[str, ...] = ()

    def __init__(self):
        self.home = CACHE / self.name
        self.packages = self.home / self.site_packages
        self.bin = self.home / "bin"
        self.python = self.bin / "python"
        self.bench = self.bin / "mrcpsp-bench"

    @contextmanager
    def with_wheel(self, wheel):
        """Install the wheel, and keep other runs out of the environment until the block ends."""
        missing = [tool for tool in ("micromamba", *self.tools) if not shutil.which(tool)]
        if missing:
            raise Failure(f"Install {' and '.join(missing)}; docs/platforms.md says how.")
        with FileLock(CACHE / f"{self.name}.lock", timeout=1800):
            try:
                self._create()
                self._install(wheel)
                yield self
            finally:
                self._stop()

    def _create(self):
        lock = (ROOT / "requirements.lock").read_text()
        stamp = self.home / "complete"
        recipe = hashlib.sha256(Path(__file__).read_bytes() + lock.encode()).hexdigest()
        if stamp.exists() and stamp.read_text() == recipe:
            return
        self._stop()
        shutil.rmtree(self.home, ignore_errors=True)
        self.bin.mkdir(parents=True)
        run(
            "micromamba",
            "create",
            "--yes",
            f"--prefix={self.home / 'python'}",
            f"--platform={self.conda_platform}",
            "--override-channels",
            "--channel=conda-forge",
            f"python={VERSION}",
        )
        self._adapt()
        # pip would evaluate the lock file's markers for this machine.
        markers = self.markers | {"python_version": VERSION, "python_full_version": f"{VERSION}.0"}
        locked = [Requirement(line) for line in lock.splitlines() if not line.startswith("#")]
        needed = [each for each in locked if not each.marker or each.marker.evaluate(markers)]
        self._unpack(
            *(f"{each.name}{each.specifier}" for each in needed if each.name not in self.left_out)
        )
        stamp.write_text(recipe)

    def _unpack(self, *requirements):
        install = sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--upgrade"
        wheels = ["--only-binary=:all:", f"--python-version={VERSION}"]
        wheels += [f"--platform={tag}" for tag in self.wheel_tags]
        run(*install, *wheels, f"--target={self.packages}", *requirements)

    def _write_launcher(self, path, command, **variables):
        """Write a shell script that runs the command with the settings of this platform."""
        variables["NUMBA_CACHE_DIR"] = f"${{NUMBA_CACHE_DIR:-{CACHE}/kernels}}"
        exports = "".join(f'export {name}="{value}"\n' for name, value in variables.items())
        path.write_text(f"#!/usr/bin/env bash\n{exports}{command}\n")
        path.chmod(0o755)

    def _adapt(self):
        """Make conda-forge's Python run here, and write the launchers."""
        raise NotImplementedError

    def _install(self, wheel):
        """Replace the package with that of the wheel."""
        raise NotImplementedError

    def _stop(self):
        """End whatever still runs in the environment."""


class Wine(ForeignPython):
    """conda-forge's CPython for Windows. It brings Microsoft's C runtime, which numpy needs."""

    name = "wine"
    tools = ("wine", "wineserver")
    conda_platform = "win-64"
    wheel_tags = ("win_amd64",)
    markers: ClassVar = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
    }
    site_packages = "venv/Lib/site-packages"
    # These import rpds, whose DLL wine 8 cannot load. Without them, the notebook's tests skip.
    left_out = ("nbclient", "nbformat")

    def _variables(self, native_runtime=True):
        # Wine must not offer to download Mono or Gecko, write menus, or wait in its debugger.
        # Its mount manager, which each `stat` would ask, costs a fifth of a process's start.
        overrides = "mscoree=;mshtml=;winemenubuilder.exe=d;winedbg.exe=d;mountmgr.sys=d"
        return {
            "WINEPREFIX": str(self.home / "prefix"),
            "WINEPATH": f"Z:{self.home}/venv/Scripts",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": f"ucrtbase=n,b;{overrides}" if native_runtime else overrides,
            "LC_ALL": "C.UTF-8",
        }

    def _wine(self, *command):
        run(*command, env=os.environ | self._variables(native_runtime=False))

    def _start(self):
        """Start wine's services, so that they do not inherit and hold a launcher's pipes."""
        # Debian's wine has no preloader, so a randomly placed heap can cover an address that
        # Windows needs, and the process then fails to start. Our children inherit this setting.
        ctypes.CDLL(None).personality(ADDR_NO_RANDOMIZE)
        (self.home / "prefix").mkdir(exist_ok=True)
        self._stop()
        self._wine("wineserver", "--persistent=900")
        self._wine("wineboot")

    def _adapt(self):
        shutil.rmtree(self.home / "python" / "lib", ignore_errors=True)  # It clashes with Lib.
        self._start()
        self._wine("wine", "winecfg", "-v", "win10")
        programs = {
            self.bin / "base-python": "python/python.exe",
            self.python: "venv/Scripts/python.exe",
            self.bench: "venv/Scripts/mrcpsp-bench.exe",
        }
        for launcher, program in programs.items():
            # To Python under wine, a file as a standard stream is an invalid handle.
            piped = f'wine "{self.home / program}" "$@" < /dev/null 2>&1 >&3 | cat >&2'
            command = f"set -o pipefail; {{ {piped}; }} 3>&1 | cat"
            self._write_launcher(launcher, command, **self._variables())
        run(self.bin / "base-python", "-m", "venv", self.home / "venv")
        # Dask waits until five readings of `time.time` are equal. Windows' clock ticks 64 times a
        # second, but wine's is so fine that Dask would wait for ever. This line makes it tick.
        (self.packages / "ticking_time.pth").write_text(
            "import functools, time; "
            "time.time = functools.partial(lambda now: int(now() * 64) / 64, time.time)\n"
        )

    def _install(self, wheel):
        self._start()
        options = "--no-index", "--no-deps", "--force-reinstall", "--disable-pip-version-check"
        run(self.python, "-m", "pip", "--isolated", "install", *options, wheel)

    def _stop(self):
        if (self.home / "prefix").exists():
            for option in ("--kill", "--wait"):  # These reach the server of our prefix alone.
                environment = os.environ | self._variables()
                subprocess.run(["wineserver", option], env=environment, timeout=60)


class Qemu(ForeignPython):
    """conda-forge's CPython for Linux on arm64, with kernels compiled for Apple's M1."""

    name = "qemu"
    tools = ("qemu-aarch64",)
    conda_platform = "linux-aarch64"
    wheel_tags = tuple(f"manylinux{libc}_aarch64" for libc in ("_2_28", "_2_27", "_2_26", "2014"))
    markers: ClassVar = {"platform_machine": "aarch64"}
    site_packages = f"python/lib/python{VERSION}/site-packages"

    def _adapt(self):
        # The kernel cannot start an arm64 program, so `sys.executable` is made to name a launcher.
        binary = self.home / "python" / "bin" / f"python{VERSION}"
        launcher = binary.with_name("python-under-qemu")
        qemu = "qemu-aarch64 -cpu max,pauth-impdef=on -L /usr/aarch64-linux-gnu"
        command = f'exec {qemu} -0 "{launcher}" "{binary}" "$@"'
        self._write_launcher(launcher, command, NUMBA_CPU_NAME="apple-m1")
        self.python.symlink_to(launcher)
        self._write_launcher(self.bench, f'exec "{launcher}" -P -m mrcpsp_bench "$@"')

    def _install(self, wheel):
        for old in self.packages.glob("mrcpsp_bench*"):
            shutil.rmtree(old)
        self._unpack(wheel)
        # This Python makes the same bytecode ten times as fast as the emulated one would.
        if sys.version.startswith(f"{VERSION}."):
            used = "llvmlite matplotlib mrcpsp_bench numba numpy pandas scipy _pytest"
            compiling = sys.executable, "-m", "compileall", "-x", "/tests/", *used.split()
            run(*compiling, cwd=self.packages)
