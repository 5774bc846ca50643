"""What the portal decides. Its apps import only downwards, in the order of docs/architecture.md.

It may import `integrations`, and never `portal`.
"""

from . import moved

moved.install()
