"""Which tool is in the post. The set-up remembers it, since a board forgets it with its power."""

from collections.abc import Callable, Iterator, Sequence

from controller.job.saved_setup import ToolInPost
from controller.job.setup_store import SetupStore
from controller.runtime.supervisor import Supervisor
from sim.tools.mounting import Spell


class ToolPost:
    """All but the properties are for use within an operation."""

    def __init__(
        self, supervisor: Supervisor, store: SetupStore, tell: Callable[[str], None]
    ) -> None:
        self._supervisor, self._store, self._tell = supervisor, store, tell
        self._spells: Iterator[Spell] = iter(())

    @property
    def tool(self) -> ToolInPost:
        return self._store.saved.tool or ToolInPost(number=self._supervisor.board.tool)

    @property
    def is_doubtful(self) -> bool:
        return self.tool.state == "doubtful"

    def reconcile(self) -> None:
        """Make board and set-up agree. Another tool on the board is a later one."""
        tool, on_board = self.tool, self._supervisor.board.tool
        if tool.state == "declared":
            self._keep(tool.but(state="confirmed"))
        elif on_board != tool.number:
            tool = ToolInPost(number=on_board) if on_board else tool
            self._tell(
                f"warning: the board and the set-up differ on the tool, as after a loss of power. "
                f"T{tool.number} is taken to be in the post, and you will be asked to confirm it."
            )
            self._keep(tool.but(state="doubtful"))

    def name(self, number: int) -> None:
        """The operator says that this tool is in the post."""
        same = number == self.tool.number
        self._keep(self.tool.but(state="confirmed") if same else ToolInPost(number=number))

    def expect(self, spells: Sequence[Spell]) -> None:
        """The tools of the job that now begins."""
        self._spells = iter(spells)
        self.fit(None)

    def surely_holds(self, number: int) -> bool:
        return number == self.tool.number and not self.is_doubtful

    def doubt(self) -> None:
        self._keep(self.tool.but(state="doubtful"))

    def fit(self, number: int | None) -> None:
        tool = self.tool if number is None else ToolInPost(number=number)
        spell = next(self._spells, None)
        self._keep(tool.but(orientation=spell.orientation) if spell else tool)

    def _keep(self, tool: ToolInPost) -> None:
        self._store.change(tool=tool)
        if self._supervisor.board.tool != tool.number:
            self._supervisor.revise(lambda board: board.set_tool(tool.number))
