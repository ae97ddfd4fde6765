"""What a user can say about a recording where the file itself leaves it open."""

from __future__ import annotations

from dataclasses import dataclass

from pasf_ros.errors import SettingError
from pasf_ros.settings import Settings, setting


def _columns(signal: str) -> tuple[str, ...]:
    return setting(
        (),
        f"The columns or the array with each joint's {signal}: names, patterns such as 'q_*', "
        "numbers from 1, or ranges such as 2-7.",
        kind=str,
    )


@dataclass(frozen=True)
class ReadSettings(Settings):
    """Settings of the readers. Each is found from the file unless it is given."""

    topic: str = setting("", "The topic to read, where a bag or an export holds several.")
    sheet: str = setting("", "The sheet to read, where a workbook holds several tables.")
    time_column: str = setting(
        "", "The column or array that holds the time: a name, or a number from 1."
    )
    time_unit: str = setting(
        "auto", "The unit of the time column.", choices=("auto", "s", "ms", "us", "ns")
    )
    rate: float = setting(
        0.0, "Rows a second, for a file with no time column.",
        unit="Hz", minimum=1e-3, maximum=1e6, zero="use the time column",
    )  # fmt: skip
    position_columns: tuple[str, ...] = _columns("position")
    velocity_columns: tuple[str, ...] = _columns("velocity")
    effort_columns: tuple[str, ...] = _columns("effort")
    encoding: str = setting("", "The text encoding of a CSV file, such as cp1251 or shift_jis.")
    position_unit: str = setting(
        "auto", "The unit of the positions, and of velocities that give none, a second.",
        choices=("auto", "rad", "deg", "rev", "m", "mm"),
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate and self.time_column:
            raise SettingError("--rate replaces the time column; give it or --time-column")
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise SettingError(
                f"encoding must be a text encoding such as cp1252; got {self.encoding!r}"
            ) from None

    @property
    def signal_columns(self) -> tuple[tuple[str, ...], ...]:
        """The columns given for position, velocity and effort."""
        return self.position_columns, self.velocity_columns, self.effort_columns
