#!/bin/sh
# Usage: windows.sh FOLDER PACKAGE...
# Makes FOLDER/python, which runs Windows' Python and wheels under Wine, with git for Windows.
# It needs micromamba, and Debian's wine and wine64.
set -eu
folder=$1
shift
home="$folder/windows"

if [ ! -e "$home/python.exe" ]; then
    micromamba create --yes --quiet --prefix "$home" --platform win-64 -c conda-forge python=3.12 git
    rm -f "$home/DLLs/_wmi.pyd" # it makes a call that Wine lacks, and Python can do without it
fi

# pip reads the markers for this system, so the packages that only Windows needs are named here.
python3 -m pip install --quiet --upgrade --no-compile --only-binary=:all: --platform win_amd64 \
    --python-version 3.12 --target "$home/Lib/site-packages" "$@" colorama tzdata

# NumPy needs Microsoft's own C library, in place of Wine's.
settings="WINEDEBUG=-all WINEPREFIX='$folder/prefix' WINEDLLOVERRIDES=ucrtbase=n"
settings="$settings WINEPATH='Z:$home/Library/bin;Z:$home/Library/cmd' PYTHONDONTWRITEBYTECODE="
printf '#!/bin/sh\n%s exec wine "%s" "$@"\n' "$settings" "$home/python.exe" > "$folder/python"
chmod +x "$folder/python"
WINEDEBUG=-all WINEPREFIX="$folder/prefix" wine winecfg -v win10
