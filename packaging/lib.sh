# shellcheck shell=bash
# What the tarball and the wheel share. Source it from the repository's root.

# Only the final link needs this, so the libraries of an ordinary build are reused.
STATIC=(-C target-feature=+crt-static -C strip=symbols)

# read_arguments CALLER_DIR [--debug] [DIR]: sets `profile`, and `out` to an absolute directory.
read_arguments() {
    local caller=$1 usual=$PWD/dist
    shift
    profile=release
    if [[ ${1-} == --debug ]]; then
        profile=dev
        shift
    fi
    if (($# > 1)) || [[ ${1-} == -* ]]; then
        echo "usage: $0 [--debug] [DIR]    (DIR is dist/ in the source by default)" >&2
        exit 2
    fi
    out=$(cd "$caller" && realpath -m -- "${1-$usual}")
    mkdir -p "$out"
}

# build_static DIR: puts both binaries there.
build_static() {
    local binary built
    if [[ ! -e $(cc -print-file-name=libc.a) ]]; then
        echo "error: there is no static C library; install libc6-dev (Debian, Ubuntu) or glibc-static (Red Hat)" >&2
        exit 1
    fi
    for binary in gactl simwrap; do
        built=$(cargo rustc --locked --profile "$profile" --bin "$binary" --message-format json-render-diagnostics \
            -- "${STATIC[@]}" | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
        install -D "$built" "$1/$binary"
    done
}

# write_share GACTL DIR: fills a prefix's share/ directory.
write_share() {
    local gactl=$1 share=$2 binary flags
    mkdir -p "$share"/{bash-completion/completions,zsh/site-functions,fish/vendor_completions.d,gactl,doc/gactl}
    for binary in gactl simwrap; do
        flags=(completions)
        [[ $binary == gactl ]] || flags+=(--simwrap)
        "$gactl" "${flags[@]}" bash >"$share/bash-completion/completions/$binary"
        "$gactl" "${flags[@]}" zsh >"$share/zsh/site-functions/_$binary"
        "$gactl" "${flags[@]}" fish >"$share/fish/vendor_completions.d/$binary.fish"
    done
    "$gactl" man --to "$share/man/man1"
    "$gactl" schema >"$share/gactl/study.schema.json"
    cp docs/*.md "$share/doc/gactl"
    python3 packaging/notices.py "$share/doc/gactl/notices"
}
