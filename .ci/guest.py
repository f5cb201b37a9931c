"""Boots Debian's kernel in QEMU, without a network, and runs shell commands in it."""

import base64
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import ROOT, run

CACHE = ROOT / "target/guests"
HUNG_AFTER_SECONDS = 3600

# The smaller cloud kernel has no numa=fake.
KERNELS = {"amd64": "linux-image-amd64", "arm64": "linux-image-cloud-arm64"}
# Debian 12's, whose standard library comes with perf.
PYTHON = "python3.11"

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
export PATH=/bin
for point in proc:proc sysfs:sys devtmpfs:dev tmpfs:tmp cgroup2:sys/fs/cgroup; do
  mount -t ${point%:*} none /${point#*:}
done
cd /tmp
for job in /jobs/*; do
  sh $job > /out 2> /err < /dev/null
  echo "@@ ${job##*/} $? $(base64 -w0 /out). $(base64 -w0 /err). @@"
done
poweroff -f
"""


@dataclass
class Done:
    status: int
    stdout: str
    stderr: str


def dependencies(package: str, *flags: str) -> list[str]:
    others = ["recommends", "suggests", "conflicts", "breaks", "replaces", "enhances"]
    listing = run("apt-cache", "depends", *flags, *(f"--no-{kind}" for kind in others), package)
    return re.findall(r"Depends: ([^<\s]+)", listing)


def unpacked(architecture: str, with_perf: bool) -> Path:
    """Packages are unpacked rather than installed, as they are for the guest."""
    files = CACHE / KERNELS[architecture]
    if files.exists():
        return files
    packages = {"busybox-static", "libc6", "libgcc-s1"}
    packages.update(dependencies(f"{KERNELS[architecture]}:{architecture}"))
    if with_perf:
        needed = dependencies(f"linux-perf:{architecture}", "--recurse")
        packages.update(
            ["linux-perf", f"{PYTHON}-minimal", *(name for name in needed if re.match(r"z?lib.*:", name))]
        )
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        names = {f"{name.split(':')[0]}:{architecture}" for name in packages}
        subprocess.run(["apt-get", "download", "-qq", *names], cwd=folder, check=True, capture_output=True)
        for archive in list(Path(folder).glob("*.deb")):
            run("dpkg", "-x", archive, Path(folder, "files"))
        Path(folder, "files").rename(files)
    return files


def copy_libraries(program: Path, files: Path, root: Path) -> None:
    for name in re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "-d", program)):
        if not (root / "lib" / name).exists():
            library = next(files.glob(f"**/lib/*-linux-gnu/{name}"))
            copy_libraries(Path(shutil.copy(library, root / "lib")), files, root)


def add_counting_tools(files: Path, root: Path) -> None:
    """perf, and the script that proves the counters with it."""
    shutil.copytree(files / "usr/lib" / PYTHON, root / "lib" / PYTHON, symlinks=True)
    for tool, name in [("perf", "perf"), (PYTHON, "python3")]:
        copy_libraries(Path(shutil.copy(files / "usr/bin" / tool, root / "bin" / name)), files, root)
    shutil.copy(ROOT / "scripts/prove_counters.py", root / "bin")


def run_jobs(
    architecture: str, program: Path, qemu: list[str], jobs: dict[str, str], kernel_flags: str = ""
) -> dict[str, Done]:
    """Runs the jobs in order, as root. An Arm guest has perf and Python too."""
    is_arm = architecture == "arm64"
    files = unpacked(architecture, with_perf=is_arm)
    # The x86 kernel panics at boot if a busy host delays its timer.
    kernel_flags += " console=ttyAMA0" if is_arm else " console=ttyS0 no_timer_check"
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "root")
        for name in ["bin", "lib", "proc", "sys", "dev", "tmp", "etc", "jobs"]:
            (root / name).mkdir(parents=True)
        (root / "lib64").symlink_to("lib")
        (root / "usr").symlink_to(".")
        for path, name in [(files / "bin/busybox", "busybox"), (program, "mbfbench")]:
            copy_libraries(Path(shutil.copy(path, root / "bin" / name)), files, root)
        if is_arm:
            add_counting_tools(files, root)
        (root / "etc/passwd").write_text("user:x:1000:1000::/tmp:/bin/sh\n")
        (root / "etc/group").write_text("user:x:1000:\n")
        (root / "init").write_text(INIT)
        (root / "init").chmod(0o755)
        for number, script in enumerate(jobs.values()):
            (root / f"jobs/{number:02}").write_text(script)
        subprocess.run("find . | cpio -o -H newc --quiet > ../initrd", shell=True, cwd=root, check=True)
        console = run(
            *[
                "timeout",
                HUNG_AFTER_SECONDS,
                *qemu,
                "-accel",
                "tcg,thread=single",
                "-nic",
                "none",
                "-nodefaults",
                "-no-reboot",
            ],
            *["-display", "none", "-serial", "file:/dev/stdout", "-initrd", Path(folder, "initrd")],
            *["-kernel", next(files.glob("boot/vmlinuz-*"))],
            *["-append", f"loglevel=1 panic=-1 {kernel_flags}"],
        )
    results = re.findall(r"@@ \d+ (\d+) (\S*)\. (\S*)\. @@", console)
    if len(results) != len(jobs):
        raise SystemExit(f"the guest ran {len(results)} of {len(jobs)} jobs:\n{console[-2000:]}")
    return {
        name: Done(int(status), base64.b64decode(out).decode(), base64.b64decode(err).decode())
        for name, (status, out, err) in zip(jobs, results, strict=True)
    }
