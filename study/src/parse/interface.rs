//! Reads the keys of `[simulator]` that say how parameters reach the program.

use super::{Keyword, Result, Table, command::is_variable_name, files};
use crate::{Interface, ParamsFile, ParamsFormat};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InterfaceWord {
    Plain,
    Dakota,
}

impl Keyword for InterfaceWord {
    const WORDS: &[(&str, Self)] = &[("plain", Self::Plain), ("dakota", Self::Dakota)];
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FormatWord {
    Json,
    Toml,
    Text,
    Namelist,
    Dakota,
    Aprepro,
}

impl Keyword for FormatWord {
    const WORDS: &[(&str, Self)] = &[
        ("json", Self::Json),
        ("toml", Self::Toml),
        ("text", Self::Text),
        ("namelist", Self::Namelist),
        ("dakota", Self::Dakota),
        ("aprepro", Self::Aprepro),
    ];
}

pub(super) fn interface(table: &Table) -> Result<Interface> {
    if table.get_or_default::<InterfaceWord>("interface")? == InterfaceWord::Dakota {
        table.forbid(
            &["persistent", "restart_after", "startup"],
            "a Dakota driver, which runs once for each evaluation",
        )?;
        let results_file = match files::optional(table, "results_file")? {
            Some(stated) => stated,
            None => table.get_or_default::<String>("results_file")?.into(),
        };
        return Ok(Interface::Dakota { results_file });
    }
    table.forbid(&["results_file"], "a program that is not `interface = \"dakota\"`")?;
    if !table.get_or_default::<bool>("persistent")? {
        table.forbid(&["restart_after", "startup"], "a program that is not `persistent`")?;
        return Ok(Interface::Plain);
    }
    table.forbid(
        &["steps", "stdin", "params_env", "ok_status", "background"],
        "a `persistent` program, which reads each evaluation from stdin",
    )?;
    table.table("warm_start")?.forbid(&["transform"], "a `persistent` program")?;
    Ok(Interface::Persistent { restart_after: table.get("restart_after")?, startup: table.get_or_default("startup")? })
}

pub(super) fn params_file(table: &Table, interface: &Interface) -> Result<Option<ParamsFile>> {
    let is_dakota = matches!(interface, Interface::Dakota { .. });
    // The key is true, false or a name.
    let flag = table.entry("params_file").and_then(|entry| entry.get::<bool>().ok());
    let is_unasked = !table.has("params_file") && !table.has("params_format");
    if flag == Some(false) || is_unasked && matches!(interface, Interface::Persistent { .. }) {
        if is_dakota {
            let cause = "a Dakota driver needs its parameters file";
            return Err(table.error("params_file", cause, "give a name, or remove the key"));
        }
        table.forbid(&["params_format", "namelist"], "a program without a `params_file`")?;
        return Ok(None);
    }
    let name = if flag.is_none() { files::optional(table, "params_file")? } else { None };
    let group: String = table.get_or_default("namelist")?;
    if !is_variable_name(&group) {
        let help = "give the name after `&`, as in \"inputs\"";
        return Err(table.error("namelist", "this cannot be a namelist group's name", help));
    }
    let word = format_word(table, name.as_deref(), is_dakota)?;
    if word != FormatWord::Namelist {
        table.forbid(&["namelist"], "this `params_format`")?;
    }
    let (format, default_name) = match word {
        FormatWord::Json => (ParamsFormat::Json, "params.json"),
        FormatWord::Toml => (ParamsFormat::Toml, "params.toml"),
        FormatWord::Text => (ParamsFormat::Text, "params.txt"),
        FormatWord::Namelist => (ParamsFormat::Namelist(group), "params.nml"),
        FormatWord::Dakota => (ParamsFormat::Dakota, "params.in"),
        FormatWord::Aprepro => (ParamsFormat::Aprepro, "params.in"),
    };
    Ok(Some(ParamsFile { name: name.unwrap_or(default_name.into()), format }))
}

/// The format as stated, or as the other keys and the file's name imply it.
fn format_word(table: &Table, name: Option<&Path>, is_dakota: bool) -> Result<FormatWord> {
    if let Some(stated) = table.get("params_format")? {
        return Ok(stated);
    }
    let extension = name.map(|name| name.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    Ok(match extension.as_deref() {
        _ if table.has("namelist") => FormatWord::Namelist,
        _ if is_dakota => FormatWord::Dakota,
        None | Some("json") => FormatWord::Json,
        Some("toml") => FormatWord::Toml,
        Some("nml") => FormatWord::Namelist,
        Some("txt") => FormatWord::Text,
        _ => {
            let help = "add `params_format`: \"json\", \"toml\", \"text\" (name = value) or \"namelist\"";
            return Err(table.error("params_file", "the file's name does not tell its format", help));
        }
    })
}

/// The prefix of the parameters' variables: none for `true`.
pub(super) fn params_env(table: &Table) -> Result<Option<String>> {
    let Some(entry) = table.entry("params_env") else { return Ok(None) };
    match (entry.get::<bool>(), entry.get::<String>()) {
        (Ok(is_on), _) => Ok(is_on.then(String::new)),
        (_, Ok(prefix)) if is_variable_name(&prefix) => Ok(Some(prefix)),
        _ => {
            Err(entry
                .error("`simulator.params_env` must be true or a prefix", "write true, or a prefix such as \"SIM_\""))
        }
    }
}
