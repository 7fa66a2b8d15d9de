# shellcheck shell=bash
# One GlusterFS volume, mounted at ./a and ./b by two clients that share no cache.

volume() { gluster --mode=script --glusterd-sock="$PWD/gluster/socket" --log-file="$PWD/gluster/cli.log" volume "$@"; }

brick_is_online() { [[ $(volume status shared detail) =~ Online\ +:\ Y ]]; }

start_gluster() {
    mkdir gluster a b
    mount -t tmpfs gluster gluster
    mkdir gluster/run
    # The brick's socket and log have fixed places.
    mkdir -p /var/run/gluster /var/log/glusterfs
    mount -t tmpfs run /var/run/gluster
    mount -t tmpfs log /var/log/glusterfs
    cat >gluster/glusterd.vol <<END
volume management
    type mgmt/glusterd
    option working-directory $PWD/gluster/glusterd
    option run-directory $PWD/gluster/run
    option glusterd-sockfile $PWD/gluster/socket
    option transport-type socket
    option transport.address-family inet
    option transport.socket.bind-address 127.0.0.1
    option transport.socket.listen-port 24007
end-volume
END
    daemon slurm-glusterd glusterd -N -f gluster/glusterd.vol -l "$PWD/gluster/glusterd.log"
    await volume list
    volume create shared "testbed:$PWD/gluster/brick" force >/dev/null
    volume start shared >/dev/null
    await brick_is_online
    local client
    for client in a b; do
        daemon "slurm-gluster-$client" glusterfs -N -s 127.0.0.1 --volfile-id=shared -l "$PWD/gluster/$client.log" \
            "$PWD/$client"
        await mountpoint -q "$client"
    done
}
