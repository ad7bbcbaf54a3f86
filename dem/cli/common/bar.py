"""A run's progress on a terminal."""

from time import monotonic

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    Task,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)
from rich.text import Text


class _TimeColumn(TimeRemainingColumn):
    """The time that has passed, where that which is left is not known."""

    def render(self, task: Task) -> Text:
        if since := task.fields.get("since"):
            return Text(f"{monotonic() - since:.0f} s", style="progress.elapsed")
        return super().render(task)


def new_bar() -> Progress:
    return Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        _TimeColumn(),
        console=Console(stderr=True, markup=False, highlight=False, soft_wrap=True),
        transient=True,
        refresh_per_second=4,
    )
