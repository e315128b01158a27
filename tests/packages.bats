#!/usr/bin/env bats
# Each way to get mc gives tools that work with the sources gone. See `make test-packages`.

load command/helpers

# Every test builds in a copy of the checkout, which it can then delete.
setup() {
    common_setup
    mkdir checkout
    make -s -C "$ROOT" dist DIST="$PWD"
    tar -xzf mc-tools-*.tar.gz -C checkout --strip-components=1
    JOBS=$(nproc)
}

# assert_installed PREFIX
assert_installed() {
    rm -rf checkout clone
    PATH=$1/bin:/usr/bin:/bin
    assert_equal "$(command -v mc-mh)" "$1/bin/mc-mh"
    for page in "$ROOT"/man/*; do
        ls "$1/share/man/man${page##*.}/${page##*/}"*
    done
    [[ -f $1/share/bash-completion/completions/mc-mh ]]
    assert_equal "$(mc-plot --version | cut -d ' ' -f 2)" "$(mc-mh --version | cut -d ' ' -f 2)"

    cp "$1/share/mc-tools/examples/data/cars.tsv" .
    run_line "mc-mh -n 25000 --chains 4 -s 1 \
        'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)' cars.tsv | mc-ess"
    assert_quiet
    # The least-squares slope, within five standard errors at an ESS of 5000.
    assert_cell b mean 3.932409 0.03
}

@test "the tarball installs" {
    make -s -j "$JOBS" -C checkout install PREFIX="$PWD/prefix"
    assert_installed "$PWD/prefix"
}

@test "the Debian package installs" {
    make -s -C checkout deb
    [[ $(dpkg-deb --field checkout/.build/dist/*.deb Depends) == *libgsl* ]]
    # Into a root of its own, whose empty database knows nothing of this machine's libraries.
    mkdir -p root/var/lib/dpkg/{info,updates}
    touch root/var/lib/dpkg/status
    PATH=$PATH:/usr/sbin:/sbin dpkg --root="$PWD/root" --log=/dev/null --force-not-root \
        --force-depends --install checkout/.build/dist/*.deb
    assert_installed "$PWD/root/usr"
}

@test "a clone installs" {
    git -C "$ROOT" rev-parse HEAD || skip "this is no git checkout"
    git clone -q "file://$ROOT" clone
    make -s -j "$JOBS" -C clone install PREFIX="$PWD/prefix"
    assert_installed "$PWD/prefix"
}
