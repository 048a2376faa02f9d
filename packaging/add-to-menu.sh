#!/bin/sh
# Adds the Tidelane in this folder to the user's application menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu="${XDG_DATA_HOME:-$HOME/.local/share}/applications"
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/tidelane.desktop"
    printf 'Exec="%s/tidelane" %%f\nIcon=%s/tidelane.png\n' "$here" "$here"
} > "$menu/tidelane.desktop"
echo "Added $menu/tidelane.desktop"
