#!/bin/sh
# Makes .venv with the first Python 3.11 or later that is found. PYTHON=path names one.
set -eu

for python in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python} ""; do
    if [ -z "$python" ]; then
        echo "agcwatch needs Python 3.11 or later, and found none. Install it, or name it: make PYTHON=/path/to/python" >&2
        exit 1
    fi
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        break
    fi
done

if ! "$python" -c 'import ensurepip, venv' 2>/dev/null; then
    echo "$python cannot make a virtual environment. On Debian or Ubuntu: sudo apt-get install python3-venv" >&2
    exit 1
fi
echo "Making .venv with $("$python" --version)." >&2
"$python" -m venv .venv
