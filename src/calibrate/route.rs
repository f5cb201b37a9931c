//! The one route from a plan to a plan with nothing open: the runs to make, and the flags to plan again with.

use super::adversary::Named;
use super::case::Case;
use super::evidence::content::{ContentEvidence, Reading};
use super::evidence::{Evidence, repetitions_needed};
use super::judge::Remedy;
use super::peers::{self, Peer};
use super::request::{Request, TableBytes};
use super::table;
use crate::base::text::shell_word;
use crate::base::units::{Bytes, Seconds};
use crate::machine::pages::PageSize;
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::Goal;
use crate::proof::generate::Generator;

/// `run --for` makes an independent repetition at least this often, so 6 hours support a late rate of 1%.
const TIME_PER_REPETITION: Seconds = Seconds(216.0);
/// A longer run spaces its repetitions more widely, to bound the size of its profile.
const MOST_REPETITIONS_PER_RUN: usize = 300;

/// One remedy can bring out another fault, as longer walks may need a longer deadline.
const MOST_REMEDIES: usize = 8;

pub struct Route {
    pub table: Bytes,
    /// The machines that have no figures at that size.
    pub to_measure: Vec<String>,
    pub runs: Vec<Run>,
    /// How often each run must be made.
    pub times: usize,
    pub remedies: Vec<Remedy>,
}

pub struct Run {
    pub machine: String,
    pub command: String,
    pub is_of_adversary: bool,
}

/// A time as a flag, rounded up to two digits so that it is enough.
pub fn time_flag(time: Seconds) -> String {
    let (unit, length) = match time.0 {
        7200.0.. => ("h", 3600.0),
        120.0.. => ("min", 60.0),
        _ => ("s", 1.0),
    };
    let count = time.0 / length;
    let scale = 10f64.powf((1.0 - count.log10().floor()).max(0.0));
    format!("{}{unit}", (count * scale).ceil() / scale)
}

/// The remedies of a new plan for this request, each taken before the next is asked for.
fn remedies(mut request: Request) -> Vec<Remedy> {
    let mut taken = Vec::new();
    while taken.len() < MOST_REMEDIES
        && let Ok(conditions) = request.solve().and_then(|case| case.conditions())
        && let Some(remedy) = conditions.iter().find_map(|condition| condition.remedy)
    {
        match remedy {
            Remedy::NewTable(_) => request.table = TableBytes::Random,
            Remedy::LongerWalks(length) => request.length = length,
            Remedy::MoreWalks(walks) => request.purpose.goal = Goal::Walks(walks),
            Remedy::ChooseM => request.purpose.m = None,
            Remedy::NoMargin => request.purpose.margin = None,
            Remedy::MaxDeadline(limit) => request.purpose.set_max_deadline(limit),
        }
        taken.push(remedy);
    }
    taken
}

/// Whether a long run of this peer would settle something.
fn needs_run(peer: &Peer, plan: &Plan) -> bool {
    let purpose = &plan.purpose;
    let is_adversary = peer.name == purpose.adversary.name;
    let content = ContentEvidence::of(peer, purpose);
    let lacks_speeds = content.reading == Reading::MaybeCached || !content.typical().is_known();
    let repetitions = Evidence::of(peer, purpose, plan.prover, plan.length)
        .map_or(0, |evidence| evidence.independent_repetitions);
    !peer.can(Generator::Interleaved)
        || is_adversary && purpose.adversary.doubt.is_some()
        || purpose.goal.content().is_some() && lacks_speeds
        || !purpose.goal.is_mail() && repetitions < repetitions_needed(purpose.late_rate())
}

/// Under the same name and on the same pages, so that it pools with the machine's other runs.
fn run_of(machine: &Peer, flags: &str, is_of_adversary: bool) -> Run {
    let profile = &machine.members[0].profile;
    let pages = profile.conditions.as_ref().and_then(|run| run.pages_asked_for);
    let pages = if pages == Some(PageSize::Small) { " --pages small" } else { "" };
    let command = format!("mbfbench run {flags}{pages} --name={}", shell_word(&profile.name));
    Run { machine: machine.name.clone(), command, is_of_adversary }
}

impl Route {
    /// `content` is the shell word for a unit on a peer's disk.
    pub fn of(case: &Case, is_settled: bool, content: &str) -> Self {
        let Case { request, plan, .. } = case;
        let (purpose, planned) = (&plan.purpose, plan.table.size.bytes());
        let table = table::recommended_size(request, planned);
        let mut route =
            Self { table, to_measure: Vec::new(), runs: Vec::new(), times: 1, remedies: Vec::new() };
        if is_settled {
            return route;
        }
        route.to_measure = table::unmeasured(request, table).map(|machine| machine.name).collect();

        let on_the_table = format!("--table-size {}", table.flag());
        let mut flags = on_the_table.clone();
        if purpose.goal.content().is_some() {
            flags += &format!(" --content {content}");
        }
        if !purpose.goal.is_mail() {
            let repetitions = repetitions_needed(purpose.late_rate()).saturating_add(1);
            route.times = repetitions.div_ceil(MOST_REPETITIONS_PER_RUN);
            let each = TIME_PER_REPETITION.times(repetitions.div_ceil(route.times) as f64);
            flags += &format!(" --for {}", time_flag(each));
        }
        for peer in peers::pooled(request.fleet, table).iter().filter(|peer| needs_run(peer, plan)) {
            route.runs.push(run_of(peer, &flags, false));
        }
        if let Some(Named::Profiles(fleet)) = request.adversary {
            let machines = peers::pooled(fleet, table);
            let is_in_doubt = purpose.named_adversary.iter().any(|named| named.doubt.is_some());
            if is_in_doubt || machines.iter().any(|machine| machine.runs.is_empty()) {
                route.runs.extend(machines.iter().map(|machine| run_of(machine, &on_the_table, true)));
            }
        }

        // What the goal needs depends on the table, so it is asked on the one to use, once that is measured.
        let table_bytes = Some(if route.to_measure.is_empty() { table } else { planned });
        route.remedies = remedies(Request { table_bytes, ..request.clone() });
        route.remedies.extend((table != planned).then_some(Remedy::NewTable(table)));
        route
    }
}
