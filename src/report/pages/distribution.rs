//! The paper's histograms and claims, and real proofs beside them.

use crate::base::estimate::Estimate;
use crate::base::text::{figure, grouped};
use crate::paper::claims::PAPER_E;
use crate::paper::distribution::{Distribution, Sample, Sampled, SizeBin};
use crate::proof::geometric::Bin;
use crate::report::cell::Cell;
use crate::report::chart::{Axis, Chart, Mark, Point, Scale, Series, Style};
use crate::report::document::{Document, Table};

pub fn document(distribution: &Distribution) -> Document {
    let quantiles = Table::of("Walks within which a share of MBound proofs end", &distribution.quantiles)
        .column("share", |quantile| Cell::share(quantile.share))
        .column("walks", |quantile| quantile.walks)
        .column("over E", |quantile| Cell::times(quantile.walks.as_f64() / distribution.mean_walks.as_f64()));
    let claims = Table::of(format!("The paper's claims, which are for e = {PAPER_E}"), &distribution.claims)
        .column("the paper says", |claim| claim.paper_says)
        .column("true value", |claim| &claim.in_fact)
        .column("agrees", |claim| claim.agrees);
    let mut tables = vec![histogram(distribution), quantiles.done(), sizes(distribution), claims.done()];
    let mut findings = vec![
        format!(
            "MBound takes {} on average, but half its proofs take at most {}.",
            distribution.mean_walks, distribution.median_walks
        ),
        format!(
            "A range proof always takes {}. Its size varies instead, and it is empty with a chance of {}.",
            distribution.mean_walks,
            match distribution.range_empty_chance {
                // Too small for a double, yet possible unless every walk hits.
                ..1e-300 if distribution.m < distribution.e => "under 1e-300".into(),
                chance => figure(chance),
            }
        ),
    ];
    if let Some(sample) = &distribution.sample {
        tables.push(summary(sample));
        findings.extend([
            fit("MBound proofs' walks", "geometric", &sample.mbound),
            fit("range proofs' sizes", "binomial", &sample.range),
        ]);
    }
    Document {
        title: format!("The cost of a proof at e = {}", distribution.e),
        terms: super::RANGE_TERMS,
        findings: findings.into_iter().map(Into::into).collect(),
        main_section: Some("bins"),
        ..Document::of(tables)
    }
}

fn fit(what: &str, model: &str, sampled: &Sampled) -> String {
    match sampled.fit {
        Some(fit) => format!(
            "The real {what} {} the {model} model (p = {}).",
            if fit.fits { "fit" } else { "do not fit" },
            figure(fit.p_value)
        ),
        None => format!("The real {what} are too few, or too alike, to test against the {model} model."),
    }
}

fn histogram(distribution: &Distribution) -> Table {
    let width = if distribution.sample.is_some() { 4 } else { 16 };
    let tallest =
        distribution.bins.iter().map(|bin| bin.proofs_share.max(bin.cost_share)).fold(0.0, f64::max);
    let mut rows =
        Table::of("MBound, by the walks W of a proof: bin b has 2^b ≤ W < 2^(b+1)", &distribution.bins)
            .column("bin", |bin| bin.bin)
            .column("walks from", |bin| 1u64 << bin.bin)
            .column("proofs", |bin| Cell::share(bin.proofs_share))
            .column("", |bin| Cell::bar(bin.proofs_share / tallest, width))
            .column("cost", |bin| Cell::share(bin.cost_share))
            .column("", |bin| Cell::bar(bin.cost_share / tallest, width));
    if let Some(Sample { mbound, range, .. }) = &distribution.sample {
        rows = rows
            .column("real MBound", |bin| mbound.bin_shares.get(bin.bin as usize).copied().map(Cell::shares))
            .column("real range", |bin| {
                range.bin_shares.get(bin.bin as usize).map(|share| Cell::share(share.value))
            });
    }
    rows.done()
}

fn sizes(distribution: &Distribution) -> Table {
    let tallest = distribution.range_sizes.iter().map(|bin| bin.proofs_share).fold(0.0, f64::max);
    let bins: Vec<(usize, &SizeBin)> = distribution.range_sizes.iter().enumerate().collect();
    let rows = Table::of(format!("Range proofs with m = {}, by size", distribution.m), &bins)
        .column("indices from", |(_, bin)| bin.least_indices)
        .column("size up to", |(_, bin)| bin.most_bytes)
        .column("proofs", |(_, bin)| Cell::share(bin.proofs_share))
        .column("", |(_, bin)| Cell::bar(bin.proofs_share / tallest, 30));
    match &distribution.sample {
        Some(sample) => {
            rows.column("real", |(at, _)| sample.range_size_shares.get(*at).copied().map(Cell::shares))
        }
        None => rows,
    }
    .done()
}

fn summary(sample: &Sample) -> Table {
    let title = format!(
        "{} real proofs of each scheme, l = {}, a table of {}",
        grouped(sample.proofs),
        sample.length.steps(),
        sample.table_bytes
    );
    Table::of(title, &[("MBound", &sample.mbound), ("range", &sample.range)])
        .column("scheme", |row| row.0)
        .column("mean walks", |row| row.1.mean_walks)
        .column("least walks", |row| row.1.least_walks)
        .column("most walks", |row| row.1.most_walks)
        .column("deviation of the time, over its mean", |row| row.1.time_variation)
        .column("chi-squared, of walks and of sizes", |row| row.1.fit.map(|fit| fit.chi_squared))
        .column("degrees of freedom", |row| row.1.fit.map(|fit| fit.degrees_of_freedom))
        .column("p", |row| row.1.fit.map(|fit| fit.p_value))
        .done()
        .sideways()
}

fn modelled(
    distribution: &Distribution,
    label: &str,
    style: Style,
    colour: usize,
    share: fn(&Bin) -> f64,
) -> Series {
    Series::new(
        label,
        style,
        colour,
        distribution.bins.iter().map(|bin| Point::bare(bin.bin.into(), share(bin))),
    )
}

/// The bins that real proofs fell in, moved sideways by `shift`.
fn real(shares: &[Estimate], shift: f64) -> impl Iterator<Item = Point> {
    let bins = (0..).zip(shares).filter(|(_, share)| share.value > 0.0);
    bins.map(move |(bin, share)| Point { x: f64::from(bin) + shift, y: *share })
}

fn middle(bin: &SizeBin) -> f64 {
    (bin.least_indices + bin.most_indices) as f64 / 2.0
}

/// The paper's figure. With a sample, the range proof's cost and its size come beside it.
pub fn charts(distribution: &Distribution) -> Vec<Chart> {
    let mut costs = Chart {
        title: format!(
            "MBound at e = {}: share of proofs and of cost, by the walks a proof takes",
            distribution.e
        ),
        caption: String::new(),
        x: Axis { label: "walks (each bin runs from its label to twice that)", scale: Scale::Exponent },
        y: Axis { label: "share", scale: Scale::Percent },
        series: vec![
            modelled(distribution, "share of proofs", Style::Bars(-0.42, 0.0), 0, |bin| bin.proofs_share),
            modelled(distribution, "share of cost", Style::Bars(0.0, 0.42), 1, |bin| bin.cost_share),
        ],
        marks: vec![Mark::X(f64::from(distribution.e) - 0.5, "mean, E".into())],
    };
    let Some(sample) = &distribution.sample else { return vec![costs] };
    costs.title = format!(
        "The cost of {} real proofs of each scheme at e = {}",
        grouped(sample.proofs),
        distribution.e
    );
    costs.series = vec![
        modelled(distribution, "MBound, model", Style::Bars(-0.42, 0.0), 5, |bin| bin.proofs_share),
        Series::new("MBound, real", Style::Dots, 0, real(&sample.mbound.bin_shares, -0.21)),
        Series::new("range, real", Style::Bars(0.0, 0.42), 1, real(&sample.range.bin_shares, 0.0)),
    ];
    let reach = distribution
        .range_sizes
        .first()
        .map_or(0.0, |bin| 0.42 * (bin.most_indices - bin.least_indices + 1) as f64);
    let sizes = Chart {
        title: format!("The size of those range proofs, m = {}", distribution.m),
        caption: String::new(),
        x: Axis { label: "indices listed, 4 bytes each", scale: Scale::Whole },
        y: costs.y,
        series: vec![
            Series::new(
                "model",
                Style::Bars(-reach, reach),
                4,
                distribution.range_sizes.iter().map(|bin| Point::bare(middle(bin), bin.proofs_share)),
            ),
            Series::new(
                "real",
                Style::Dots,
                1,
                distribution
                    .range_sizes
                    .iter()
                    .zip(&sample.range_size_shares)
                    .map(|(bin, share)| Point { x: middle(bin), y: *share }),
            ),
        ],
        marks: Vec::new(),
    };
    vec![costs, sizes]
}
