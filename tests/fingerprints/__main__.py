"""Record the fingerprints of the named steps, or of all steps."""

import sys

from tests.fingerprints.cases import CASES
from tests.fingerprints.recording import record

names = sys.argv[1:] or list(CASES)
if unknown := [name for name in names if name not in CASES]:
    sys.exit(f"tests/fingerprints/cases.py has no cases for: {', '.join(unknown)}")
sys.exit("\n\n".join(record(names)) or 0)
