#!/bin/sh
# Installs the real parts that the tests run against. Where it may not, it prints the line
# that would, and the tests that need them skip.
set -eu
wanted="mosquitto influxdb victoria-metrics postgresql libportaudio2 chromium fonts-dejavu-core poppler-utils
openssl systemd gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user ffmpeg"

missing=""
for package in $wanted; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
else
    echo "Some tests will be skipped. To run them all: sudo apt-get install$missing"
fi
