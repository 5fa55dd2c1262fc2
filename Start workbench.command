#!/bin/sh
# Double-click this on macOS, or run it on Linux. The first start installs Heatloom.
exec python3 "$(dirname "$0")/start.py" workbench "$@"
