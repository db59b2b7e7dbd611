#!/bin/sh
# Runs Mosquitto with a config file and the plugin mosquitto-sites.c, and has it reload whenever the server
# changes the accounts. Reloading also drops the nodes whose passwords no longer match.
set -eu
config=$1
plugin=$(dirname "$0")/mosquitto-sites
passwords=$(sed -n 's/^password_file //p' "$config")
until [ -f "$passwords" ] && [ -f "$passwords.sites" ]; do
    [ -n "${told:-}" ] || echo "${told:=Waiting for the server to write $passwords and $passwords.sites}" >&2
    sleep 1
done

own=$(mktemp -d)
trap 'rm -rf "$own"' EXIT
cp "$plugin.so" "$own/sites.so" 2>/dev/null || cc -shared -fPIC -O2 -o "$own/sites.so" "$plugin.c"
printf '%s\n\nauth_plugin %s\nauth_opt_accounts %s\n' "$(cat "$config")" "$own/sites.so" "$passwords.sites" \
    >"$own/mosquitto.conf"
chmod -R a+rX "$own" # started by root, Mosquitto becomes another user

seen=$(cat "$passwords" "$passwords.sites" | cksum)
broker=$$
(
    while sleep 1 && kill -0 "$broker" 2>/dev/null; do
        now=$(cat "$passwords" "$passwords.sites" | cksum)
        [ "$now" = "$seen" ] || kill -HUP "$broker"
        seen=$now
    done
    rm -rf "$own"
) &
PATH=$PATH:/usr/sbin
exec mosquitto -c "$own/mosquitto.conf"
