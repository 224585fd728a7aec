#!/bin/sh
# Puts this copy of ShuntDesk in the user's application menu. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
case $here in
*[\"\`\$\\%]*)
    echo "A desktop entry cannot name $here. Move it to a path without \" \` \$ \\ or %." >&2
    exit 1
    ;;
esac
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/shuntdesk.desktop"
    printf 'Exec="%s/shuntdesk" %%F\nIcon=%s/shuntdesk.png\n' "$here" "$here"
} >"$menu/shuntdesk.desktop"
echo "Wrote $menu/shuntdesk.desktop"
