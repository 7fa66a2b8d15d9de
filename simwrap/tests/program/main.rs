//! Real programs, run through `Program`.

mod dakota;
mod failures;
mod formats;
mod inputs;
mod kept;
mod limits;
mod outputs;
mod persistent;
mod rig;
mod selecting;
mod sources;
mod survivors;

/// The test harness owns `main`, so the loader calls this before it, as it does a C++ constructor.
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn before_main() {
        gactl_simwrap::program::supervisor_hook();
        survivors::wrapper_hook();
    }
    before_main
};
