//! The list of commands in `--help`, grouped by use. clap has only one heading for them.

use clap::Command;

use crate::report::render::terminal::wrapped;

const GROUPS: [(&str, &[&str]); 6] = [
    ("Main uses", &["run", "compare", "calibrate"]),
    ("Other measurements", &["sweep", "measure", "machine", "workload"]),
    ("Profiles and other machines", &["report", "import", "catalog"]),
    ("Making and checking proofs", &["table", "challenge", "nonce", "prove", "verify", "vote", "postage"]),
    ("Studying the proofs", &["distribution", "cheat", "walk"]),
    ("Reference", &["schema", "completions", "man"]),
];

pub fn with_grouped_commands(command: Command) -> Command {
    let heading = command.get_styles().get_header();
    let literal = command.get_styles().get_literal();
    let width = command.get_subcommands().map(|below| below.get_name().len()).max().unwrap_or(0);
    let mut listing = String::new();
    for (title, names) in GROUPS {
        listing += &format!("{heading}{title}:{heading:#}\n");
        for below in names.iter().filter_map(|name| command.find_subcommand(name)) {
            let name = below.get_name();
            let about = below.get_about().map(ToString::to_string).unwrap_or_default();
            let lines = wrapped(&about, &format!("  {name:<width$}  "), &" ".repeat(width + 4));
            listing += &lines.replacen(name, &format!("{literal}{name}{literal:#}"), 1);
        }
        listing += "\n";
    }
    let options = format!("{heading}Options:{heading:#}\n{{options}}");
    command.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{listing}{options}{{after-help}}"
    ))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_is_in_one_group() {
        for command in crate::cli::Cli::command().get_subcommands().map(clap::Command::get_name) {
            let groups = super::GROUPS.iter().filter(|(_, names)| names.contains(&command));
            assert_eq!(groups.count(), 1, "{command}");
        }
    }
}
