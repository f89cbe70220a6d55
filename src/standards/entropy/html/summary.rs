//! The top of the page: the verdict, and what the figure means.

use crate::report::markup::escaped;
use crate::standards::entropy::report::EntropyReport;
use crate::standards::entropy::sentences;
use crate::wording::{about, counted, grouped, rounded_up};

/// The bits of entropy in a usual seed.
const SEED: f64 = 256.0;

/// The page's title as plain text, and its header.
pub fn header(report: &EntropyReport) -> (String, String) {
    let (class, verdict) = verdict(report);
    let amount = match &report.prediction {
        Some(prediction) => format!("At most {:.3}", prediction.at_most),
        // A figure that was rounded up could not be claimed.
        None => format!("{:.3}", (report.min_entropy * 1e3).floor() / 1e3),
    };
    let headline = format!("{amount} bits of min-entropy per {}-bit sample of {}", report.bits, report.source.name);
    let requirements = report.restart.iter().map(|restart| (restart.passed, sentences::restart(restart)));
    let requirements = requirements.chain(sentences::at_least(report)).map(|(is_met, words)| {
        let (class, word) = if is_met { ("pass", "Passed") } else { ("fail", "Failed") };
        format!("<p><span class=\"score {class}\">{word}:</span> {}.</p>", escaped(words.trim_end_matches('.')))
    });
    let header = format!(
        "<header><h1><span class=\"badge {class}\">{verdict}</span> {}</h1><p>{}</p>{}{}{}</header>\n",
        escaped(&headline),
        escaped(&meaning(report)),
        requirements.collect::<String>(),
        alarms(report),
        facts(report)
    );
    (format!("{verdict} {headline}"), header)
}

/// The class and the word of the badge. Only a requirement can be passed.
fn verdict(report: &EntropyReport) -> (&'static str, &'static str) {
    match report {
        EntropyReport { passed: false, .. } => ("fail", "FAIL"),
        _ if report.at_least.is_some() || report.restart.is_some() => ("pass", "PASS"),
        EntropyReport { prediction: Some(_), .. } => ("suspicious", "PREDICTABLE"),
        _ => ("skipped", "ESTIMATE"),
    }
}

fn meaning(report: &EntropyReport) -> String {
    let entropy = report.min_entropy;
    match &report.prediction {
        Some(prediction) => format!("The standard gives {entropy:.6} bits. {}", sentences::prediction(prediction)),
        None if entropy < 1e-3 => "The samples show next to no entropy. Do not seed a generator from them.".into(),
        None => format!(
            "By this estimate, someone who knows all earlier samples guesses the next in at most {}% of cases. To gather \
             {SEED} bits of entropy for a key or a seed, hash at least {}.",
            rounded_up(100.0 / entropy.exp2(), 2),
            counted((SEED / entropy).ceil() as u64, "sample")
        ),
    }
}

/// Alarms change no verdict, but a reader of the top alone must not miss them.
fn alarms(report: &EntropyReport) -> String {
    match report.health.alarms() {
        (0, _) => String::new(),
        (count, expected) => format!(
            "<p class=\"warning\"><b>The health tests raise {}</b> on these samples, where a sound source averages at \
             most {}.</p>",
            counted(count, "alarm"),
            about(expected)
        ),
    }
}

fn facts(report: &EntropyReport) -> String {
    let facts = [
        ("estimate by SP 800-90B", format!("{:.6} bits", report.min_entropy)),
        ("samples", grouped(report.samples)),
        ("different values", format!("{} of {}", report.alphabet, 1 << report.bits)),
        ("read as", escaped(&report.source.description)),
    ];
    format!("<dl>{}</dl>", facts.map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>")).concat())
}
