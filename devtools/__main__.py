"""`python -m devtools [PROGRAM...]` installs the servers and tools that are missing."""

import sys

from devtools.install import SOURCES, MissingToolError, install

if unknown := set(sys.argv[1:]) - set(SOURCES):
    sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(SOURCES)}.")
try:
    install(sys.argv[1:] or list(SOURCES))
except MissingToolError as error:
    sys.exit(str(error))
