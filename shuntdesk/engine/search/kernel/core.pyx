# cython: language_level=3, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False

include "records.py"
include "tables.py"
include "routebook.py"
include "occupation.py"
include "ledger.py"
include "train.py"
include "driving.py"
include "replay.py"
include "sequence.py"
include "evaluation.py"
include "mending.py"
include "matching.py"
include "changes.py"
include "annealer.py"
