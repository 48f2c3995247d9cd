#!/bin/sh
# Steps that the Dockerfiles share. None uses the network when what it needs is there already, so
# the images build offline from a suitable base and local archives.
set -eu

# need PROGRAM PACKAGE...: install these Debian packages, unless the base has the program.
need() {
    command -v "$1" >/dev/null && return
    shift
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
    rm -rf /var/lib/apt/lists/*
}

# libraries FILE PACKAGE...: likewise, unless the base has every shared library that FILE loads.
libraries() {
    ldd "$1" 2>&1 | grep -q 'not found' || return 0
    shift
    need "" "$@"
}

# release URL SHA256 PROGRAM: unpack an archive under /opt/tamlink/PROGRAM, and link its program
# into /opt/tamlink/bin. The archive is downloaded unless it lies in the current folder.
release() {
    archive=${1##*/}
    into=/opt/tamlink/$3
    if [ ! -f "$archive" ]; then
        need curl curl ca-certificates
        curl --fail --silent --show-error --location --output "$archive" "$1"
    fi
    echo "$2  $archive" | sha256sum -c -
    mkdir -p "$into" /opt/tamlink/bin
    if [ "$(head -c 2 "$archive")" = PK ]; then
        need unzip unzip
        unzip -q "$archive" -d "$into"
    else
        tar -xf "$archive" --no-same-owner -C "$into"
    fi
    # The shallowest match. Older releases of Maude call their program maude.linux64.
    program=$(find "$into" -type f \( -name "$3" -o -name "$3.linux64" \) -printf '%d %p\n' |
        sort -n | sed -n '1s/^[0-9]* //p')
    [ -n "$program" ] || { echo "$archive holds no program named $3" >&2; exit 1; }
    chmod -R a+rX "$into"
    chmod a+x "$program"
    # A script and not a link: these programs find their libraries beside their own path.
    printf '#!/bin/sh\nexec "%s" "$@"\n' "$program" >"/opt/tamlink/bin/$3"
    chmod a+rx "/opt/tamlink/bin/$3"
    ln -s "$program" "$into/.program"
}

"$@"
