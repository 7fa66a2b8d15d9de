//! A command's man page.

use super::{Epilogue, name, subcommands, usage};
use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use std::io::{self, Write};

pub fn file_name(command: &Command) -> String {
    format!("{}.1", name(command).replace(' ', "-"))
}

pub fn write(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    // clap_mangen's own synopsis leaves out the values of options.
    let man = Man::new(command.clone().override_usage(usage(command)));
    let title = name(command).replace(' ', "-").to_uppercase();
    // The title is written here because clap_mangen drops an empty date, which shifts the fields after it.
    writeln!(out, r#".TH {title} 1 "" "gactl {}" "gactl manual""#, env!("CARGO_PKG_VERSION"))?;
    man.render_name_section(out)?;
    man.render_synopsis_section(out)?;
    man.render_description_section(out)?;
    man.render_options_section(out)?;
    if subcommands(command).next().is_some() {
        man.render_subcommands_section(out)?;
    }
    let (Epilogue { notes, examples }, mut roff) = (Epilogue::of(command), Roff::new());
    for (heading, lines) in [("NOTES", notes), ("EXAMPLES", examples.join("\n"))] {
        if !lines.is_empty() {
            roff.control("SH", [heading]).control("nf", []).text([roman(lines)]).control("fi", []);
        }
    }
    if name(command) != "gactl" {
        roff.control("SH", ["SEE ALSO"]).control("BR", ["gactl", "(1)"]);
    }
    roff.to_writer(out)
}
