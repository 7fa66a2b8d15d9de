//! Reads the keys of `[simulator]` that say how parameters reach the program.

use super::{Result, Table, command::is_variable_name, files};
use crate::{Interface, ParamsFile, ParamsFormat};

pub(super) fn interface(table: &Table) -> Result<Interface> {
    if table.keyword("interface", &[("plain", false), ("dakota", true)])? == Some(true) {
        table.forbid(
            &["persistent", "restart_after", "startup"],
            "a Dakota driver, which runs once for each evaluation",
        )?;
        return Ok(Interface::Dakota {
            results_file: files::optional(table, "results_file")?.unwrap_or("results.out".into()),
        });
    }
    table.forbid(&["results_file"], "a program that is not `interface = \"dakota\"`")?;
    if table.get("persistent")? != Some(true) {
        table.forbid(&["restart_after", "startup"], "a program that is not `persistent`")?;
        return Ok(Interface::Plain);
    }
    table
        .forbid(&["steps", "stdin", "params_env"], "a `persistent` program, which reads each evaluation from stdin")?;
    table.table("warm_start")?.forbid(&["transform"], "a `persistent` program")?;
    Ok(Interface::Persistent {
        restart_after: table.within("restart_after", 1..=u64::from(u32::MAX))?,
        startup: table.get("startup")?.unwrap_or_default(),
    })
}

pub(super) fn params_file(table: &Table, interface: &Interface) -> Result<Option<ParamsFile>> {
    let is_dakota = matches!(interface, Interface::Dakota { .. });
    let is_wanted = match table.entry("params_file") {
        Some(entry) => entry.get::<bool>().ok(),
        None if matches!(interface, Interface::Persistent { .. }) => Some(table.has("params_format")),
        None => Some(true),
    };
    if is_wanted == Some(false) {
        if is_dakota {
            return Err(table.error(
                "params_file",
                "a Dakota driver needs its parameters file",
                "give a name, or remove the key",
            ));
        }
        return table.forbid(&["params_format", "namelist"], "a program without a `params_file`").map(|()| None);
    }
    let name = if is_wanted.is_none() { files::optional(table, "params_file")? } else { None };
    let group = table.get::<String>("namelist")?.unwrap_or("params".into());
    if !is_variable_name(&group) {
        return Err(table.error(
            "namelist",
            "this cannot be a namelist group's name",
            "give the name after `&`, as in \"inputs\"",
        ));
    }
    let namelist = ParamsFormat::Namelist(group);
    let formats = [
        ("json", ParamsFormat::Json),
        ("toml", ParamsFormat::Toml),
        ("text", ParamsFormat::Text),
        ("namelist", namelist.clone()),
        ("dakota", ParamsFormat::Dakota),
        ("aprepro", ParamsFormat::Aprepro),
    ];
    let extension = name.as_ref().map(|name| name.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    let format = match (table.keyword("params_format", &formats)?, extension.as_deref()) {
        (Some(format), _) => format,
        _ if table.has("namelist") => namelist.clone(),
        _ if is_dakota => ParamsFormat::Dakota,
        (_, None | Some("json")) => ParamsFormat::Json,
        (_, Some("toml")) => ParamsFormat::Toml,
        (_, Some("nml")) => namelist.clone(),
        (_, Some("txt")) => ParamsFormat::Text,
        _ => {
            let help = "add `params_format`: \"json\", \"toml\", \"text\" (name = value) or \"namelist\"";
            return Err(table.error("params_file", "the file's name does not tell its format", help));
        }
    };
    if format != namelist {
        table.forbid(&["namelist"], "this `params_format`")?;
    }
    let usual = match format {
        ParamsFormat::Json => "params.json",
        ParamsFormat::Toml => "params.toml",
        ParamsFormat::Text => "params.txt",
        ParamsFormat::Namelist(_) => "params.nml",
        ParamsFormat::Dakota | ParamsFormat::Aprepro => "params.in",
    };
    Ok(Some(ParamsFile { name: name.unwrap_or(usual.into()), format }))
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
