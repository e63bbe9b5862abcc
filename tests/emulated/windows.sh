#!/bin/sh
# Usage: windows.sh FOLDER PACKAGE...
# Makes FOLDER/python, which runs Windows' Python and wheels under Wine.
# It needs micromamba, and Debian's wine and wine64.
set -eu
folder=$1
shift
home="$folder/windows"

if [ ! -e "$home/python.exe" ]; then
    micromamba create --yes --quiet --prefix "$home" --platform win-64 -c conda-forge python=3.12
fi
rm -f "$home/DLLs/_wmi.pyd" # it makes a call that Wine lacks, and Python can do without it

# pip reads the markers for this system, so the packages that only Windows needs are named here.
python3 -m pip install --quiet --upgrade --no-compile --only-binary=:all: --platform win_amd64 \
    --python-version 3.12 --target "$home/Lib/site-packages" "$@" colorama tzdata

# NumPy needs Microsoft's own C library, in place of Wine's.
settings="WINEDEBUG=-all WINEPREFIX='$folder/prefix' WINEDLLOVERRIDES=ucrtbase=n,b"
settings="$settings WINEPATH='Z:$home/Library/bin' PYTHONDONTWRITEBYTECODE="
cp "$(dirname "$0")/linux_git.py" "$home/Lib/site-packages/"
# Wine lacks CopyFile2 too.
echo "import linux_git, _winapi; vars(_winapi).pop('CopyFile2', None)" \
    > "$home/Lib/site-packages/linux_git.pth"
# Wine cannot give Python a plain file for its output, so that goes through a pipe.
cat > "$folder/python" <<END
#!/bin/bash
set -o pipefail
: | $settings wine "$home/python.exe" "\$@" 2>&1 | cat
END
chmod +x "$folder/python"
WINEDEBUG=-all WINEPREFIX="$folder/prefix" wine winecfg -v win10
