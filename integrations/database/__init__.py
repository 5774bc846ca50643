"""SQL that is written once, for what a whole hall does at the same time.

Django takes longer to write a small query, and PostgreSQL to plan it, than it takes to run. Everything else
uses the ORM as it is. No row is kept: each call asks the database. It imports nothing of the portal's.
"""

from .inserting import insert
from .slots import Ids
from .statements import Write, deleting, prepared, updating

__all__ = ["Ids", "Write", "deleting", "insert", "prepared", "updating"]
