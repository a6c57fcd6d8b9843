#!/bin/sh
# Adds the Spinloom in this folder to the user's menu, and makes it open .spinloom files.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/256x256/apps"
cp "$here/_internal/spinloom_resources/spinloom.png" "$data/icons/hicolor/256x256/apps/"
cp "$here/spinloom-mime.xml" "$data/mime/packages/"
{
    grep -v '^Exec=' "$here/spinloom.desktop"
    printf 'Exec="%s/spinloom" %%F\n' "$here"
} > "$data/applications/spinloom.desktop"
if command -v update-mime-database > /dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database > /dev/null; then update-desktop-database "$data/applications"; fi
