//! The stored form of `[simulator]`.

use super::formats::{StoredDecimal, StoredEncoding};
use super::stored_as;
use crate::{Background, LinePattern, ParamsFormat, Simulator, Step, Template, WarmStart};
use crate::{Command, Delimiters, Derived, GiveUpAfter, Interface, Keep, KeepWhich, OnTimeout, ParamsFile};
use gactl_formats::{expression::Expression, number::Decimal, pest::Instructions, text::Encoding};
use serde::{Deserialize, Serialize};
use std::{path::PathBuf, time::Duration};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Simulator")]
struct StoredSimulator {
    command: Command,
    stdin: Option<PathBuf>,
    env: Vec<(String, String)>,
    interface: Interface,
    params_file: Option<ParamsFile>,
    params_env: Option<String>,
    derived: Vec<Derived>,
    require: Vec<Expression>,
    link: Vec<PathBuf>,
    copy: Vec<PathBuf>,
    #[serde(default)]
    templates: Vec<Template>,
    #[serde(default)]
    delimiters: Delimiters,
    timeout: Option<Duration>,
    cpu_limit: Option<Duration>,
    #[serde(default)]
    stall_limit: Option<Duration>,
    memory_limit_bytes: Option<u64>,
    grace: Duration,
    on_timeout: OnTimeout,
    attempts: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    give_up_after: Option<GiveUpAfter>,
    retry_on: Vec<String>,
    scratch: Option<String>,
    instructions: Vec<(PathBuf, Instructions)>,
    #[serde(with = "StoredDecimal")]
    decimal: Decimal,
    keep: Keep,
    warm_start: Option<WarmStart>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shell: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ok_status: Option<Vec<i32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fail_on: Option<Vec<LinePattern>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expect: Option<Vec<LinePattern>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    background: Option<Background>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    digits: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expanded_env: Option<Vec<String>>,
}
stored_as!(Simulator, StoredSimulator);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Command", untagged)]
enum StoredCommand {
    Shell(String),
    Direct(Vec<String>),
    Steps(Vec<Step>),
}
stored_as!(Command, StoredCommand);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Step")]
struct StoredStep {
    name: String,
    command: Command,
    stdin: Option<PathBuf>,
}
stored_as!(Step, StoredStep);

#[derive(Serialize, Deserialize)]
#[serde(remote = "OnTimeout", rename_all = "lowercase")]
enum StoredOnTimeout {
    Fail,
    Partial,
}
stored_as!(OnTimeout, StoredOnTimeout);

/// `"never"`, or the number.
#[derive(Serialize, Deserialize)]
#[serde(remote = "GiveUpAfter", rename_all = "lowercase")]
enum StoredGiveUpAfter {
    Never,
    #[serde(untagged)]
    Failures(u64),
}
stored_as!(GiveUpAfter, StoredGiveUpAfter);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Interface", rename_all = "snake_case")]
enum StoredInterface {
    Plain,
    Persistent { restart_after: Option<u64>, startup: Duration },
    Dakota { results_file: PathBuf },
}
stored_as!(Interface, StoredInterface);

#[derive(Serialize, Deserialize)]
#[serde(remote = "ParamsFile")]
struct StoredParamsFile {
    name: PathBuf,
    format: ParamsFormat,
}
stored_as!(ParamsFile, StoredParamsFile);

#[derive(Serialize, Deserialize)]
#[serde(remote = "ParamsFormat", rename_all = "snake_case")]
enum StoredParamsFormat {
    Json,
    Toml,
    Text,
    Namelist(String),
    Dakota,
    Aprepro,
}
stored_as!(ParamsFormat, StoredParamsFormat);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Derived")]
struct StoredDerived {
    name: String,
    expr: Expression,
}
stored_as!(Derived, StoredDerived);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Template")]
struct StoredTemplate {
    target: PathBuf,
    source: PathBuf,
    content: String,
    #[serde(with = "StoredEncoding")]
    encoding: Encoding,
    executable: bool,
    delimiters: Delimiters,
}
stored_as!(Template, StoredTemplate);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Keep")]
struct StoredKeep {
    which: KeepWhich,
    files: Vec<String>,
    size_bytes: u64,
    inodes: u64,
    count: usize,
}
stored_as!(Keep, StoredKeep);

#[derive(Serialize, Deserialize)]
#[serde(remote = "KeepWhich", rename_all = "lowercase")]
enum StoredKeepWhich {
    None,
    Failed,
    Best,
    All,
}
stored_as!(KeepWhich, StoredKeepWhich);

#[derive(Serialize, Deserialize)]
#[serde(remote = "WarmStart")]
struct StoredWarmStart {
    files: Vec<String>,
    neighbours: usize,
    weights: Vec<f64>,
    radius: Option<f64>,
    transform: Option<Command>,
    size_bytes: u64,
    count: usize,
}
stored_as!(WarmStart, StoredWarmStart);

#[derive(Serialize, Deserialize)]
#[serde(remote = "LinePattern")]
struct StoredLinePattern {
    file: Option<PathBuf>,
    regex: String,
}
stored_as!(LinePattern, StoredLinePattern);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Background", rename_all = "lowercase")]
enum StoredBackground {
    Wait,
    End,
}
stored_as!(Background, StoredBackground);
