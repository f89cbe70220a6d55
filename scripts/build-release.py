#!/usr/bin/env python3
"""Builds this platform's archive and wheel in dist/, and tries both as a user would. The release workflow runs it.

It installs its tools in a temporary virtual environment. On Linux it links with zig against glibc 2.17, so that what it
builds also runs on distributions far older than this one.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "dist"
IS_LINUX, IS_WINDOWS = sys.platform == "linux", sys.platform == "win32"
EXE = ".exe" if IS_WINDOWS else ""
COMPLETIONS = {"bash": "zluck.bash", "zsh": "_zluck", "fish": "zluck.fish", "powershell": "_zluck.ps1"}
FROM_PYTHON = """
import os, zluck
zluck.assert_random(os.urandom(1 << 20))
zluck.assert_random(range(1 << 16), expect_fail=True)
"""


def run(*command: str | Path, folder: Path = ROOT) -> bytes:
    """The command's output. Its failure ends the script."""
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        sys.exit(f"{done.stdout.decode(errors='replace')}exit {done.returncode} from: {' '.join(map(str, command))}")
    return done.stdout


def new_environment(folder: Path, *packages: str | Path) -> Path:
    """The folder of programs in a new virtual environment that has `packages`."""
    venv.create(folder, with_pip=True)
    programs = folder / ("Scripts" if IS_WINDOWS else "bin")
    run(programs / f"python{EXE}", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages)
    return programs


def try_command(zluck: Path, version: str) -> None:
    if (shown := run(zluck, "--version").decode().strip()) != f"zluck {version}":
        sys.exit(f"{zluck} says that it is {shown}, not {version}")
    run(zluck, "--gen", "aes-ofb", "--max-bytes", "64MiB", "--min-bytes", "64MiB")
    run(zluck, "--gen", "randu", "--expect-fail")


def build_archive(tools: Path, target: str, version: str, scratch: Path) -> Path:
    if IS_LINUX:
        run(tools / "cargo-zigbuild", "zigbuild", "--profile", "dist", "--locked", "--target", f"{target}.2.17")
    else:
        run("cargo", "build", "--profile", "dist", "--locked", "--target", target)
    zluck = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / target / "dist" / f"zluck{EXE}"
    try_command(zluck, version)
    folder = scratch / f"zluck-v{version}-{target}"
    for subfolder in ("docs", "examples"):
        shutil.copytree(ROOT / subfolder, folder / subfolder)
    for subfolder in ("scripts", "completions"):
        (folder / subfolder).mkdir()
    shutil.copy(zluck, folder)
    for name in ("README.md", "scripts/zluck-slurm", "scripts/check-witness.py"):
        shutil.copy(ROOT / name, folder / name)
    (folder / "zluck.1").write_bytes(run(zluck, "man"))
    for shell, name in COMPLETIONS.items():
        (folder / "completions" / name).write_bytes(run(zluck, "completions", shell))
    return Path(shutil.make_archive(str(DIST / folder.name), "zip" if IS_WINDOWS else "gztar", scratch, folder.name))


def build_wheel(tools: Path, target: str, version: str, scratch: Path) -> Path:
    linking = ["--zig", "--compatibility", "manylinux2014"] if IS_LINUX else []
    run(tools / f"maturin{EXE}", "build", "--profile", "dist", "--target", target, "--out", scratch / "wheel", *linking)
    [wheel] = (scratch / "wheel").iterdir()
    programs = new_environment(scratch / "user", wheel)
    try_command(programs / f"zluck{EXE}", version)
    run(programs / f"python{EXE}", "-c", FROM_PYTHON, folder=scratch)
    return Path(shutil.copy(wheel, DIST))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tag", help="refuse to build unless this, such as v0.1.0, names the version in Cargo.toml")
    tag = parser.parse_args().tag
    version = tomllib.loads((ROOT / "Cargo.toml").read_text("utf-8"))["package"]["version"]
    if tag not in (None, f"v{version}"):
        sys.exit(f"the tag is {tag}, but Cargo.toml has version {version}: change one of them")
    target = run("rustc", "--print", "host-tuple").decode().strip()
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        packages = ["maturin>=1.9.4,<2", *(["cargo-zigbuild", "ziglang"] if IS_LINUX else [])]
        tools = new_environment(Path(scratch) / "tools", *packages)
        # maturin and cargo-zigbuild find zig through the Python on PATH.
        os.environ["PATH"] = f"{tools}{os.pathsep}{os.environ['PATH']}"
        for build in (build_archive, build_wheel):
            print("built and tried", build(tools, target, version, Path(scratch)).relative_to(ROOT), flush=True)


if __name__ == "__main__":
    main()
