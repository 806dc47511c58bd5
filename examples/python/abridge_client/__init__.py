"""Follow Abridge's summaries, from its output topic or from its server-sent events."""

from .events import follow_events
from .fold import Fold, GapError
from .summary import Summary
from .topic import follow_topic

__all__ = ["Fold", "GapError", "Summary", "follow_events", "follow_topic"]
