//! A file for each command: its flags, its help and what it does.

pub mod analyze;
pub mod best;
pub mod cancel;
pub mod check;
pub mod doctor;
pub mod events;
pub mod explain;
pub mod failures;
pub mod fetch;
pub mod init;
pub mod logs;
pub mod model;
mod orders;
pub mod replay;
pub mod report;
pub mod restart;
pub mod results;
pub mod run;
pub mod simwrap;
pub mod start;
pub mod status;
pub mod stop;
pub mod submit;
