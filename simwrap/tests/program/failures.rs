//! Each way to fail gets its cause, its owner and a message that helps.

use crate::rig::*;
use gactl_protocol::attempt::Cause;

#[test]
fn a_nonzero_exit_fails_even_with_outputs() {
    let failure = failed(Rig::new().shell("echo cost = 1; echo diverged >&2; exit 3", ""), "exited with status 3");
    assert_eq!((failure.cause, failure.stderr.as_str()), (Cause::Exit(3), "diverged"));
}

#[test]
fn a_signal_is_named_with_or_without_a_shell_in_between() {
    let rig = Rig::new();
    rig.script("model", "#!/bin/sh\nulimit -c 0; kill -SEGV $$\n");
    for script in ["./model", "./model > log || exit"] {
        assert_eq!(failed(rig.shell(script, "link = ['model']"), "SIGSEGV").cause, Cause::Signal(11));
    }
    assert_eq!(failed(rig.shell("exit 139", ""), "status 139").cause, Cause::Exit(139));
}

#[test]
fn exit_75_and_retry_on_are_temporary() {
    let (rig, retry_on) = (Rig::new(), "retry_on = ['licen[cs]e server']");
    temporary(rig.shell("exit 75", ""), "status 75");
    temporary(rig.shell("echo no license server >&2; seq 100000 >&2; exit 1", retry_on), "`no license server`");
    temporary(rig.shell("echo licence server down", retry_on), "matches `retry_on`");
    assert_eq!(values(rig.shell("echo licence server up; echo 2", retry_on)), [2.0]);
    assert_eq!(rig.list("run/kept"), [""; 0]);
}

#[test]
fn a_full_disk_is_not_the_individuals_fault() {
    assert_eq!(temporary(Rig::new().shell("cat params.json > /dev/full", ""), "is full").cause, Cause::DiskFull);
}

#[test]
fn a_work_directory_that_cannot_be_made_or_vanishes_is_the_nodes_fault() {
    let rig = Rig::new();
    temporary(rig.shell("rm -r \"$PWD\"; exit 1", ""), "removed while it ran");
    temporary(rig.shell("echo 1", "scratch = '$GACTL_TEST_UNSET'"), "not set on this host");
    temporary(rig.file("work", "a file").shell("echo 1", ""), "cannot make the work directory");
}

#[test]
fn a_program_that_cannot_start_says_why_with_or_without_a_shell() {
    let rig = Rig::new();
    rig.script("crlf", "#!/bin/sh\r\necho 1\r\n").script("crlf-env", "#!/usr/bin/env sh\r\necho 1\r\n");
    rig.script("orphan", "#!/no/such/python\n").script("orphan-env", "#!/usr/bin/env python-none\n");
    rig.script("unlinked", "#!/bin/sh\n").script("marked", "\u{feff}#!/usr/bin/env python3\nprint(1)\n");
    rig.file("plain", "#!/bin/sh\n");
    let link = "link = ['crlf', 'crlf-env', 'orphan', 'orphan-env', 'plain']";
    for (program, words) in [
        ("./crlf", "Windows line ends"),
        ("./crlf-env", "Windows line ends"),
        ("./orphan", "needs the interpreter `/no/such/python`"),
        ("./orphan-env", "needs the interpreter `python-none`"),
        ("./plain", "chmod +x ./plain"),
        ("./unlinked", "add \"unlinked\" to `link`"),
        ("sh unlinked", "add \"unlinked\" to `link`"),
        ("crlf", "write `./crlf`"),
        ("no-such-simulator", "not on this host's PATH"),
    ] {
        failed(rig.shell(program, link), words);
        failed(rig.shell(&format!("true && {program} > log"), link), words);
    }
    failed(rig.shell("./marked", "link = ['marked']"), "byte-order mark");
}
