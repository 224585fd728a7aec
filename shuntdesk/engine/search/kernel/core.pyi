from shuntdesk.engine.search.kernel.annealer import Annealer as Annealer
from shuntdesk.engine.search.kernel.tables import Tables as Tables
