import sys
from pathlib import Path

# The generator and the judge are modules of their own, since the benchmark imports them too.
sys.path.append(str(Path(__file__).parent))
