# shellcheck shell=bash
# Installs what a script needs. Source it from the repository's root.

# need_packages PACKAGE...: installs the Debian packages that are missing.
need_packages() {
    local package missing=() root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || root=(sudo)
    "${root[@]}" apt-get -o DPkg::Lock::Timeout=600 update -qq >&2
    "${root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=600 install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# need_python NAME ARGUMENT...: gives the arguments to pip in a virtual environment under target/, and puts that on PATH.
need_python() {
    local environment=$PWD/target/python/$1
    shift
    [[ -x $environment/bin/pip ]] || python3 -m venv "$environment"
    "$environment/bin/pip" install --quiet --disable-pip-version-check "$@"
    export PATH=$environment/bin:$PATH
}
