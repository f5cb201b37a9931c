//! A plan as shell commands that run as they stand.

use super::setting::Setting;
use super::terms::Terms;
use crate::base::units::Bytes;
use crate::plan::effort::Effort;
use crate::proof::generate::Generator;
use crate::vote::DEFAULT_BLOCK;

const NEW_TABLE: &str = "shared.table";

/// The files that the user already has, as shell words.
#[derive(Default)]
pub struct Files {
    pub table: Option<String>,
    pub plan: Option<String>,
    pub postage_policy: Option<String>,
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

    fn deployed(setting: &Setting, files: &Files, effort: &Effort) -> Self {
        if let Some(plan) = &files.plan {
            return Self { terms: format!("--plan {plan}"), proving: "", checking: String::new() };
        }
        let table = format!("--table {}", files.table.as_deref().unwrap_or(NEW_TABLE));
        Self::spelled_out(setting, &table, effort, setting.prover)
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
pub fn deployed(setting: &Setting, terms: &Terms, files: &Files) -> Vec<String> {
    const NEW_NONCE: &str = "mbfbench nonce > nonce.txt";
    const NONCE: &str = "\"$(cat nonce.txt)\"";
    if let Some(policy) = &files.postage_policy {
        return vec![
            format!(
                "mbfbench postage stamp --policy {policy}{} < mail.eml > stamped.eml",
                Flags::seeded(setting, &terms.proof, setting.prover).proving
            ),
            format!("mbfbench postage check --policy {policy} < stamped.eml"),
        ];
    }
    let mut commands = Vec::new();
    if files.plan.is_none() && files.table.is_none() {
        commands.push(format!(
            "mbfbench table new --table-size {} --out {NEW_TABLE}",
            setting.selection.size.flag()
        ));
    }
    commands.push(NEW_NONCE.into());
    let proof = Flags::deployed(setting, files, &terms.proof);
    match &terms.request {
        None => commands.extend(proof.proof(NONCE, "proof.json")),
        Some(request) => {
            commands.extend(Flags::deployed(setting, files, request).proof(NONCE, "request.json"));
            commands.push(NEW_NONCE.into());
            let block = if files.plan.is_some() { DEFAULT_BLOCK } else { setting.options.goal.block_size() };
            commands.extend(proof.vote(NONCE, block));
        }
    }
    commands
}
