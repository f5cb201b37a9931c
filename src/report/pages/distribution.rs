//! The paper's histogram and claims, and real proofs beside them.

use crate::base::estimate::Estimate;
use crate::base::text::{figure, grouped};
use crate::paper::claims::PAPER_E;
use crate::paper::distribution::{Distribution, Sample};
use crate::proof::geometric::{Bin, Geometric};
use crate::report::cell::Cell;
use crate::report::chart::{Axis, BAR_WIDTH, Chart, Mark, Point, Scale, Series, Style};
use crate::report::document::{Document, Table};

pub fn document(distribution: &Distribution) -> Document {
    let Distribution { e, m, mean_walks, median_walks, .. } = *distribution;
    let claims = Table::of(format!("The paper's claims, which are for e = {PAPER_E}"), &distribution.claims)
        .column("the paper says", |claim| claim.paper_says)
        .column("true value", |claim| &claim.in_fact)
        .column("agrees", |claim| claim.agrees);
    let mut tables = vec![histogram(distribution), claims.done()];
    tables.extend(distribution.sample.as_ref().map(sampled));
    let empty = match distribution.range_empty_chance {
        // Too small for a double, yet possible unless every walk hits.
        ..1e-300 if m < e => "under 1e-300".into(),
        chance => figure(chance),
    };
    Document {
        title: format!("The cost of a proof at e = {e}"),
        terms: super::RANGE_TERMS,
        main_section: Some("bins"),
        ..Document::of(tables)
    }
    .with_findings([
        format!(
            "MBound takes {mean_walks} on average. Half its proofs take at most {median_walks}, and 1 in 100 takes over {}.",
            Geometric::new(e).walks_leaving(0.01)
        ),
        format!(
            "A range proof always takes {mean_walks}. Its size varies instead, and with m = {m} it is empty with a chance of {empty}."
        ),
    ])
}

fn histogram(distribution: &Distribution) -> Table {
    let width = if distribution.sample.is_some() { 8 } else { 16 };
    let tallest =
        distribution.bins.iter().map(|bin| bin.proofs_share.max(bin.cost_share)).fold(0.0, f64::max);
    Table::of("MBound proofs and their cost, by the walks that a proof takes", &distribution.bins)
        .column("walks from", |bin| 1u64 << bin.bin)
        .column("proofs", |bin| Cell::share(bin.proofs_share))
        .column("", |bin| Cell::bar(bin.proofs_share / tallest, width))
        .column("cost", |bin| Cell::share(bin.cost_share))
        .column("", |bin| Cell::bar(bin.cost_share / tallest, width))
        .column("real proofs", |bin| {
            distribution.sample.as_ref()?.mbound.bin_shares.get(bin.bin as usize).copied().map(Cell::shares)
        })
        .done()
}

fn sampled(sample: &Sample) -> Table {
    let title = format!("{} real proofs of each scheme", grouped(sample.proofs));
    Table::of(title, &[("MBound", &sample.mbound), ("range", &sample.range)])
        .column("scheme", |row| row.0)
        .column("mean walks", |row| row.1.mean_walks)
        .column("least", |row| row.1.least_walks)
        .column("most", |row| row.1.most_walks)
        .column("they fit the model", |row| match row.1.fit {
            Some(fit) => format!("{} (p = {})", if fit.fits { "yes" } else { "no" }, figure(fit.p_value)),
            None => "open".into(),
        })
        .note("A chi-squared test judges MBound's walks, and the range proofs' sizes.")
}

/// The bins that real proofs fell in.
fn real(shares: &[Estimate], shift: f64) -> impl Iterator<Item = Point> {
    let bins = (0..).zip(shares).filter(|(_, share)| share.value > 0.0);
    bins.map(move |(bin, share)| Point { x: f64::from(bin) + shift, y: *share })
}

/// The paper's figure, or real proofs beside it.
pub fn chart(distribution: &Distribution) -> Chart {
    let [left, right] = [-BAR_WIDTH / 2.0, BAR_WIDTH / 2.0];
    let modelled = |label, colour, shift, share: fn(&Bin) -> f64| {
        let points = distribution.bins.iter().map(|bin| Point::bare(f64::from(bin.bin) + shift, share(bin)));
        Series::new(label, Style::Bars, colour, points)
    };
    let e = distribution.e;
    let (title, series) = match &distribution.sample {
        None => (
            format!("MBound at e = {e}: share of proofs and of cost, by the walks a proof takes"),
            vec![
                modelled("share of proofs", 0, left, |bin| bin.proofs_share),
                modelled("share of cost", 1, right, |bin| bin.cost_share),
            ],
        ),
        Some(Sample { proofs, mbound, range, .. }) => (
            format!("The cost of {} real proofs of each scheme at e = {e}", grouped(*proofs)),
            vec![
                modelled("MBound, model", 5, left, |bin| bin.proofs_share),
                Series::new("MBound, real", Style::Dots, 0, real(&mbound.bin_shares, left)),
                Series::new("range, real", Style::Bars, 1, real(&range.bin_shares, right)),
            ],
        ),
    };
    Chart {
        title,
        caption: String::new(),
        x: Axis { label: "walks (each bin runs from its label to twice that)", scale: Scale::Exponent },
        y: Axis { label: "share", scale: Scale::Percent },
        series,
        marks: vec![Mark::X(f64::from(e) - 0.5, "mean, E".into())],
    }
}
