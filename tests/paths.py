from pathlib import Path

ROOT = Path(__file__).parent.parent
COLORADO = ROOT / "data" / "colorado"
REFERENCE = ROOT / "tests" / "reference"
SHARED = ROOT.parent / "shared" / "data"
