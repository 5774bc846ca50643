"""What the person who imports a roster says about it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Choices:
    """Plain values only, because an upload keeps them as JSON."""

    #: These four hold for every row. The test is a slug, and the dates are as a cell would spell them.
    test: str = ""
    cohort: str = ""
    valid_from: str = ""
    valid_until: str = ""

    date_order: str = ""
    sheet: str = ""
    #: Meanings by a column's number or heading, in place of our guess. An empty one leaves the column out.
    columns: dict[str, str] = field(default_factory=dict)
    #: For an upload that was previewed by a release that knew no other headings.
    usual_headings_only: bool = False

    skip_wrong: bool = False
    skip_doubtful: bool = False
    restore: bool = False
    change_existing: bool = False
    overwrite: bool = False
