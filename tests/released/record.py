"""Record the checked-out code as a release: `python -m tests.released.record NAME`.

It makes the folder NAME beside the earlier ones, and the tests then hold the code to each of them.
Never edit or record again a release that is out, nor a file in `samples/` that one has read.
Before recording, add to `describe/` and `samples/` whatever is new and is not found by itself:
routes, commands that print JSON, kinds, and keys of files.
"""

import argparse
import shutil
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from tests.benchlathe.panel.server import Server
from tests.released.describe import emulator, panel, protocol, written
from tests.released.facts import FOLDER, write_facts
from tests.released.topics import IN_PROCESS


def record(release, scratch):
    def fresh():
        return Path(mkdtemp(dir=scratch))

    topics = IN_PROCESS | {"emulator": emulator.describe, "protocol": protocol.describe}
    for topic, describe in topics.items():
        write_facts(release, topic, describe(fresh()))
    with closing(Server(fresh())) as server:
        write_facts(release, "panel", panel.describe(server))
    files = release / "written"
    with closing(Server(fresh())) as server:
        written.write_files(files, server, fresh())
        write_facts(release, "recipe", written.describe_recipe(files, server))
    write_facts(release, "written", written.describe(files, fresh()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the release's version or commit")
    release = FOLDER / parser.parse_args().name
    if release.exists():
        parser.error(f"{release.name} is recorded already")
    release.mkdir()
    try:
        with TemporaryDirectory() as scratch:
            record(release, scratch)
    except BaseException:
        shutil.rmtree(release)
        raise


if __name__ == "__main__":
    main()
