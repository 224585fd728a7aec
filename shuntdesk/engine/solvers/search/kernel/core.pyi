from shuntdesk.engine.solvers.search.kernel.annealer import Annealer as Annealer
from shuntdesk.engine.solvers.search.kernel.placement import TrainPlacement as TrainPlacement
from shuntdesk.engine.solvers.search.kernel.route_cache import RouteCache as RouteCache
from shuntdesk.engine.solvers.search.kernel.tables import KernelTables as KernelTables

# The enums in core.pyx, which alone has their values.
NONE: int
NEVER: int
LEEWAY: int
USUAL_LEGS: int
RIDES: int
PLATFORM: int
ARRIVE: int
MOVE: int
DEPART: int
SETTLE: int
HOLD: int
FIXED_UNITS: int
FIXED_DESTINATION: int
FIXED_LEG: int
FIXED_WORKER: int
CROSSING: int
HELD: int
LATE: int
LENGTH: int
ORDER: int
MISSED: int
BARRED: int
PINNED: int
STAFF: int
OVERSTAY: int
UNPREPARED: int
CONFLICT_KINDS: int
RETARGET: int
SHIFT: int
INSERT: int
DELETE: int
REMATCH: int
TRADE: int
REGROUP: int
MERGE: int
ADJUST: int
RELOCATE: int
EXCHANGE: int
REPACK: int
SORT: int
CAME: int
WENT: int
DROVE: int
TURNED: int
PARTED: int
JOINED: int
SERVED: int
WORKED: int
RODE: int
PREPARED: int
FACING: int
LOCKED: int
SERVING: int
WORKING: int
STANDING: int
PREPARING: int
SPACED: int
RELEASED: int
OPEN: int
BUT_FOR_LAST_MOVE: int
CLOSED: int
