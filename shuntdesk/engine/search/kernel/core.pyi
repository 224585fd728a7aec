from shuntdesk.engine.search.kernel.annealer import Annealer as Annealer
from shuntdesk.engine.search.kernel.tables import Tables as Tables

def __getattr__(name: str) -> int: ...  # the enums in core.pyx
