"""The Linux control groups that limit this process, as Slurm, systemd and containers set them."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of every group above it, in versions 1 and 2.

    `controller` is "memory" or "cpu". A limit on any of these groups binds the process. Other
    systems than Linux have none.
    """
    groups = {}
    for line in read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in read(Path("/proc/self/mountinfo")).splitlines():
        mount, _, source = (part.split(" ") for part in line.partition(" - "))
        kind, options = source[0], source[-1].split(",")
        if kind in groups and (kind == "cgroup2" or controller in options):
            # A container mounts only its own branch of the tree, whose top is `root`.
            group, root, place = groups[kind], mount[3].replace(r"\134", "\\"), Path(mount[4])
            below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (place / each for each in (below, *below.parents))


def read(file: Path) -> str:
    """A system file's text, which is empty if there is no such file."""
    try:
        return file.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""


def numbers(file: Path) -> list[int]:
    """The numbers in a control group's file, or none if it says "max" or -1, meaning no limit."""
    words = read(file).split()
    return [int(word) for word in words] if all(word.isdecimal() for word in words) else []
