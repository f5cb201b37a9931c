//! A plan as shell commands that run as they stand.

use super::setting::Setting;
use super::terms::Efforts;
use crate::base::units::Bytes;
use crate::plan::effort::Effort;
use crate::plan::goal::Goal;
use crate::proof::generate::Generator;
use crate::vote::DEFAULT_BLOCK;

const NEW_TABLE: &str = "shared.table";

/// The files that commands may name, as shell words.
#[derive(Default)]
pub struct Files {
    /// `None` where a profile came from a pipe.
    pub peers: Option<String>,
    pub adversary: Option<String>,
    pub content: Option<String>,
    pub table: Option<String>,
    /// The plan, or the policy for a mail goal, once it has been saved.
    pub saved: Option<String>,
    /// Whether the user asked for that.
    pub wants_saving: bool,
    /// Where another could be saved, with a new table.
    pub free_name: String,
}

/// The flags of one proof's commands.
struct Flags {
    terms: String,
    proving: &'static str,
    checking: String,
}

impl Flags {
    fn spelled_out(setting: &Setting, table: &str, effort: &Effort, prover: Generator) -> Self {
        let options = &setting.options;
        Self {
            terms: format!("{table} {} -l {}", effort.scheme.flags(), options.length.steps()),
            proving: match prover {
                Generator::Serial => " --lanes 1",
                Generator::Interleaved => "",
                Generator::AllCores => " --threads all",
            },
            checking: match effort.design {
                Some(design) => {
                    format!(" --audit {} --false-reject {:e}", design.audit, options.false_reject.0)
                }
                None => String::new(),
            },
        }
    }

    fn seeded(setting: &Setting, effort: &Effort, prover: Generator) -> Self {
        Self::spelled_out(setting, &format!("--table-size {}", setting.selection.size.flag()), effort, prover)
    }

    fn proof(&self, nonce: &str, file: &str) -> [String; 2] {
        let Self { terms, proving, checking } = self;
        [
            format!("mbfbench prove {terms} --nonce {nonce}{proving} --format json > {file}"),
            format!("mbfbench verify {terms} --nonce {nonce}{checking} {file}"),
        ]
    }

    fn vote(&self, nonce: &str, block: Bytes) -> [String; 2] {
        let Self { terms, proving, checking } = self;
        let block =
            if block == DEFAULT_BLOCK { String::new() } else { format!(" --block-size {}", block.flag()) };
        [
            format!(
                "mbfbench vote make {terms} --nonce {nonce} --voter peer{block}{proving} content --format json > vote.json"
            ),
            format!(
                "mbfbench vote check {terms} --nonce {nonce} --voter peer{block}{checking} content vote.json"
            ),
        ]
    }
}

/// `prove` and `verify` on a seeded table and a fixed nonce. They need no file, and are only for trying a plan.
pub fn trial_proof(setting: &Setting, effort: &Effort, prover: Generator) -> [String; 2] {
    Flags::seeded(setting, effort, prover).proof("00", "proof.json")
}

/// The same for a request and a vote.
pub fn trial_exchange(setting: &Setting, request: &Effort, vote: &Effort, prover: Generator) -> Vec<String> {
    let request = Flags::seeded(setting, request, prover).proof("00", "request.json");
    let vote = Flags::seeded(setting, vote, prover).vote("01", setting.options.goal.block_size());
    [request, vote].concat()
}

/// What peers run: a random table, and a fresh nonce for each proof.
pub fn deployed(setting: &Setting, terms: &Efforts, files: &Files) -> Vec<String> {
    let Some(saved) = &files.saved else { return without_a_plan(setting, terms, files) };
    if let Goal::MailsPerDay(_) = setting.options.goal {
        let proving = Flags::seeded(setting, &terms.proof, setting.prover).proving;
        return vec![
            format!(
                "mbfbench postage stamp --policy {saved}{proving} --to you@example.org < mail.eml > stamped.eml"
            ),
            format!("mbfbench postage check --policy {saved} --to you@example.org < stamped.eml"),
        ];
    }
    let content = files.content.as_deref().unwrap_or("content");
    let challenged = format!("--plan {saved} --challenge challenge.json");
    if terms.request.is_none() {
        return vec![
            format!("mbfbench challenge --plan {saved} --out challenge.json"),
            format!("mbfbench prove {challenged} --out proof.json"),
            format!("mbfbench verify {challenged} proof.json"),
        ];
    }
    let invited = format!("--plan {saved} --challenge invitation.json");
    vec![
        format!("mbfbench challenge --plan {saved} --for request --content {content} --out invitation.json"),
        format!("mbfbench prove {invited} --out request.json"),
        format!("mbfbench verify {invited} request.json"),
        format!("mbfbench challenge --plan {saved} --content {content} --out challenge.json"),
        format!("mbfbench vote make {challenged} --voter peer {content} --out vote.json"),
        format!("mbfbench vote check {challenged} --voter peer {content} vote.json"),
    ]
}

/// With every term as a flag. These enforce no deadline.
fn without_a_plan(setting: &Setting, terms: &Efforts, files: &Files) -> Vec<String> {
    const NEW_NONCE: &str = "mbfbench nonce > nonce.txt";
    const NONCE: &str = "\"$(cat nonce.txt)\"";
    let mut commands = Vec::new();
    if files.table.is_none() {
        commands.push(format!(
            "mbfbench table new --table-size {} --out {NEW_TABLE}",
            setting.selection.size.flag()
        ));
    }
    let table = format!("--table {}", files.table.as_deref().unwrap_or(NEW_TABLE));
    let flags = |effort| Flags::spelled_out(setting, &table, effort, setting.prover);
    commands.push(NEW_NONCE.into());
    match &terms.request {
        None => commands.extend(flags(&terms.proof).proof(NONCE, "proof.json")),
        Some(request) => {
            commands.extend(flags(request).proof(NONCE, "request.json"));
            commands.push(NEW_NONCE.into());
            commands.extend(flags(&terms.proof).vote(NONCE, setting.options.goal.block_size()));
        }
    }
    commands
}
