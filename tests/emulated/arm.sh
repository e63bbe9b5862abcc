#!/bin/sh
# Usage: arm.sh FOLDER PACKAGE...
# Makes FOLDER/python, which runs Debian's arm64 Python and aarch64 wheels under qemu.
# It needs Debian's qemu-user-static, and changes nothing outside FOLDER.
set -eu
folder=$1
shift
root="$folder/root"

arm_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1 \
        -o Dir::State::Lists="$folder/lists" -o Dir::State::status=/dev/null \
        -o Dir::Cache="$folder/cache" -o APT::Sandbox::User="$(id -un)" "$@"
}

if [ ! -e "$root/usr/bin/python3" ]; then
    mkdir -p "$folder/lists/partial" "$folder/cache/archives/partial"
    arm_apt -o APT::Update::Post-Invoke::= update
    arm_apt install --yes --download-only --no-install-recommends python3 libstdc++6
    mkdir -p "$root/usr/lib"
    ln -sfn usr/lib "$root/lib" # as on an installed Debian
    for package in "$folder"/cache/archives/*.deb; do
        dpkg --fsys-tarfile "$package" | tar --extract --keep-directory-symlink -C "$root"
    done
fi

version=$(readlink "$root/usr/bin/python3")
python3 -m pip install --quiet --upgrade --no-compile --only-binary=:all: \
    --platform manylinux_2_28_aarch64 --platform manylinux_2_27_aarch64 \
    --platform manylinux2014_aarch64 --python-version "${version#python}" \
    --target "$root/usr/local/lib/$version/dist-packages" "$@"

# With -0, Python takes this script for its own program, and so starts its workers through qemu.
cat > "$folder/python" <<END
#!/bin/sh
PYTHONHOME="$root/usr" PYTHONDONTWRITEBYTECODE= exec qemu-aarch64-static -cpu neoverse-n1 \\
    -L "$root" -0 "$folder/python" "$root/usr/bin/python3" "\$@"
END
chmod +x "$folder/python"
