#!/bin/sh
# A Dakota driver that keeps its own log of runs, and that a test can hold or break.
# $SITE is the folder of its log and its switches. $NODE names the worker.
x=$(awk 'NR == 2 { print $1 }' "$1")
is_due() { [ "$(grep -c ^done "$SITE/log")" -ge "$(cat "$SITE/$1" 2>/dev/null || echo 1000000)" ]; }

if is_due outage || is_due "outage.$NODE"; then
    echo "refused $x $NODE" >> "$SITE/log"
    [ -e "$SITE/silent" ] || echo "no licence: the server at port 27000 is down"
    exit 1
fi
if is_due hold; then
    echo "held $x $NODE" >> "$SITE/log"
    while [ -e "$SITE/hold" ]; do sleep 0.05; done
fi
sleep "$(cat "$SITE/seconds")"
# The deck is: the offset, and the y above which the solver diverges.
if ! awk 'NR == FNR { offset = $1; limit = $2; next } FNR == 2 { x = $1 } FNR == 3 { y = $1 }
          END { if (y > limit + 0) exit 1; printf "%.17g out\n", offset - x + 0.1 * y * y }' \
        deck "$1" > answer; then
    echo "diverged $x $NODE" >> "$SITE/log"
    [ -e "$SITE/silent" ] || echo "diverged at step $$"
    exit 1
fi
mv answer "$2"
echo "done $x $NODE" >> "$SITE/log"
