"""The computer that runs benchlathe: its clock, its cables and its files."""

import benchlathe
from tests.campaign.lathes import DRIVES, GRBL

_LONGEST_COMMAND_S = 120


class HangError(Exception):
    pass


class Host:
    def __init__(self, world, folder, answer, tell):
        self.lathe, self.machine, self.tools_file = None, world.design.machine(), None
        self.is_dead = False
        self._world, self._folder, self._answer, self._tell = world, folder, answer, tell
        self._due, self._deadline_s = [], _LONGEST_COMMAND_S
        self._dead_s, self._files = 0.0, {}

    def connect(self, **options):
        world, board = self._world, self._world.design.board
        # A new process starts too late to hear the replies to the last one's requests.
        world.advance(2 * world.design.tick_s)
        for port in (*world.board_ports.values(), world.vfd_port):
            port.read()
        ports = tuple(_Cable(port, self) for port in world.board_ports.values())
        self.lathe = benchlathe.connect(
            ports if len(ports) > 1 else ports[0],
            _Cable(world.vfd_port, self) if world.design.has_vfd_port else None,
            board=board if board in DRIVES else "grbl" if board in GRBL else "benchlathe",
            machine=self.machine,
            tools=self.tools_file,
            offsets=self._folder / "offsets.json",
            answer=self._answer,
            tell=lambda text: None if self.is_dead else self._tell(text),
            clock=self,
            **options,
        )

    def close(self):
        if self.lathe:
            self.lathe.close()
        self.lathe = None
        if self.is_dead:
            for file, content in self._files.items():
                file.write_bytes(content)
            self.is_dead, self._dead_s = False, 0.0

    def kill(self):
        """From now on nothing that it does reaches the lathe, and `close` undoes what it saves."""
        self.is_dead = True
        self._files = {file: file.read_bytes() for file in self._folder.glob("*.json")}

    def begin_command(self):
        self._due, self._deadline_s = [], self._world.now_s + _LONGEST_COMMAND_S

    def after(self, delay_s, action):
        """Only if the command under way lasts that long."""
        self._due.append((self.now_s() + delay_s, action))
        self._due.sort(key=lambda due: due[0])

    def now_s(self):
        return self._world.now_s + self._dead_s

    def sleep(self, duration_s):
        if self.is_dead:
            self._dead_s += max(duration_s, 0.1)
        else:
            self._world.advance(max(duration_s, self._world.design.tick_s))
        if self._world.now_s > self._deadline_s:
            self._deadline_s += _LONGEST_COMMAND_S
            raise HangError(f"a command has taken more than {_LONGEST_COMMAND_S} s")
        while self._due and self._due[0][0] <= self.now_s() and not self.is_dead:
            self._due.pop(0)[1]()


class _Cable:
    def __init__(self, port, host):
        self._port, self._host = port, host

    def read(self):
        return b"" if self._host.is_dead else self._port.read()

    def write(self, data):
        if not self._host.is_dead:
            self._port.write(data)

    def close(self):
        self._port.close()
