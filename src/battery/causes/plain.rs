//! The plain faults, in the order of their plainness.

use super::bias::{Bias, is_free_tone, is_of_bits};
use super::fault::{ANYWHERE, Fault, reach};
use super::finding::{Data, Finding};
use crate::battery::outcome::{Drift, Outcome};
use crate::wording::grouped;

/// About what a scan pays for its search, in evidence.
const SCAN_CHARGE: f64 = 20.0;
/// The evidence of a repeat is more than its test scores, by the charge for each place.
const REPLAY_FACTOR: f64 = 1.2;

/// The first of the plain faults that accounts for all the others, or else the one with the most evidence.
pub(super) fn plainest(outcomes: &[Outcome], findings: &[Finding], data: Data) -> Option<Fault> {
    let flagged = Vec::from_iter(findings.iter().filter(|it| it.is_flagged() && !it.is_in_own_units()));
    let drift = outcomes.iter().find_map(|outcome| outcome.drift.as_ref());
    let seen = Seen { flagged, bias: Bias::of(outcomes), drift, data, bytes: data.layout.bytes_of(data.values) as f64 };
    let order = seen.order();
    let is_of_bias = seen.bias.evidence >= order.evidence;
    let faults = [
        seen.stuck_output(),
        seen.stretch(),
        seen.flawed_bits(&order).filter(|_| is_of_bias && is_of_bits(outcomes, data.layout)),
        seen.replay(),
        seen.flawed_bits(&order).filter(|_| !is_of_bias),
        seen.uneven_values(&order),
        seen.repeated_words(),
        seen.records(),
    ];
    let faults = Vec::from_iter(faults.into_iter().flatten());
    let all_parts = seen.those(|finding| faults.iter().any(|fault| fault.parts.contains(&finding.index)));
    let is_enough = |fault: &Fault| all_parts.iter().all(|it| fault.parts.contains(&it.index) || fault.explains(it));
    match faults.iter().position(is_enough) {
        Some(first) => faults.into_iter().nth(first),
        None => faults.into_iter().reduce(|most, other| if other.evidence > most.evidence { other } else { most }),
    }
}

struct Seen<'a> {
    flagged: Vec<&'a Finding<'a>>,
    bias: Bias,
    drift: Option<&'a Drift>,
    data: Data<'a>,
    bytes: f64,
}

/// What lies in the order of the bits, and is left once their bias is allowed for.
struct Order<'a> {
    findings: Vec<&'a Finding<'a>>,
    evidence: f64,
    drift: Option<&'a Drift>,
}

impl<'a> Seen<'a> {
    fn those(&self, is_meant: impl Fn(&Finding<'a>) -> bool) -> Vec<&'a Finding<'a>> {
        self.flagged.iter().copied().filter(|finding| is_meant(finding)).collect()
    }

    fn strongest(&self, is_meant: impl Fn(&Finding<'a>) -> bool) -> Option<&'a Finding<'a>> {
        Finding::strongest(self.those(is_meant))
    }

    /// An echo, or else a drift and tones. Each trips the test of the other, though with less evidence.
    fn order(&self) -> Order<'a> {
        let is_tone = |finding: &Finding| finding.family == "spectrum" && is_free_tone(finding, self.data.layout);
        let swings = self.those(|it| {
            is_tone(it) || it.family == "spectrum" && (self.drift.is_some() || it.evidence > reach(self.bias.evidence))
        });
        let left_of_swing = |it: &&Finding| it.evidence - if is_tone(it) { 0.0 } else { self.bias.evidence };
        let swing = swings.iter().map(left_of_swing).fold(self.drift.map_or(0.0, |it| it.evidence), f64::max);
        let left_of_echo = |echo: &'a Finding<'a>| {
            let left = self.bias.left_of_echo(echo).filter(|&left| left > reach(0.0))?;
            Some((echo, left * ((self.bytes - echo.number("lag")? / 8.0) / echo.bytes).max(1.0)))
        };
        let echoes = self.those(|it| it.family == "autocorrelation").into_iter().filter_map(left_of_echo);
        match echoes.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((echo, evidence)) if evidence > swing => {
                Order { findings: [vec![echo], self.those(is_tone)].concat(), evidence, drift: None }
            }
            _ => Order { findings: swings, evidence: swing, drift: self.drift },
        }
    }

    fn stuck_output(&self) -> Option<Fault> {
        let fault = Fault::shown_by(&self.those(|it| it.id.ends_with("/stuck")), |run| (run.evidence, ANYWHERE));
        fault.filter(|fault| reach(fault.evidence) >= self.bias.evidence)
    }

    /// A steady bias has a worst stretch too, and so has a drift. So a stretch must hold what the bias leaves, and most of
    /// the drift.
    fn stretch(&self) -> Option<Fault> {
        let least = self.bias.evidence + self.drift.map_or(0.0, |drift| 0.8 * drift.evidence).max(SCAN_CHARGE + 5.0);
        let stretch = self.strongest(|it| match it.id {
            "scan/bytes" => it.bytes < self.bytes / 2.0,
            _ => it.family == "scan" && it.evidence + SCAN_CHARGE >= least,
        })?;
        Fault::shown_by(&[stretch], |stretch| (stretch.evidence, stretch.bytes))
    }

    /// A bias, a drift, a tone or an echo, or a bias with one of the others.
    fn flawed_bits(&self, order: &Order<'a>) -> Option<Fault> {
        // A bias that drifts has most of its evidence in a part of the data.
        let size = (self.bias.evidence + order.evidence, self.bytes / if order.drift.is_some() { 4.0 } else { 1.0 });
        let Some(bias) = self.strongest(Finding::is_of_bias) else { return Fault::shown_by(&order.findings, |_| size) };
        let fault = Fault::shown_by(&[bias], |_| size)?.beside(order.findings.clone());
        Some(Fault { remark: order.drift.map(|drift| drift.words.clone()), ..fault })
    }

    /// The evidence of the values that come twice. Wherever they lie, they hold all that their bytes can.
    fn of_repeats(&self, lead: &Finding, factor: f64) -> Option<Fault> {
        let most = self.those(is_of_repeats).iter().map(|it| it.evidence).fold(0.0, f64::max);
        let fault = Fault::shown_by(&[lead], |_| (factor * most, ANYWHERE))?;
        Some(fault.beside(self.strongest(Finding::is_of_bias)))
    }

    fn replay(&self) -> Option<Fault> {
        let replay =
            self.strongest(|it| it.id == "collision/repeat").or(self.strongest(|it| it.id == "collision/copy"));
        self.of_repeats(replay?, REPLAY_FACTOR)
    }

    fn repeated_words(&self) -> Option<Fault> {
        let lead = self.strongest(is_of_repeats)?;
        let remark = if lead.id.ends_with("/words") { favourite(self.data) } else { None };
        Some(Fault { remark, ..self.of_repeats(lead, 1.0)? })
    }

    fn uneven_values(&self, order: &Order<'a>) -> Option<Fault> {
        let of_values = self.those(|it| it.family == "frequency" && !it.is_of_bias());
        let others = self.those(|it| it.is_of_bias() || it.family == "ks" || it.id == "scan/bytes");
        let strongest = Finding::strongest(of_values.iter().chain(&others).copied())?;
        let single_letters = self.those(|it| it.family == "monkey" && it.id.ends_with("/r1"));
        // What a scan has found may lie in its stretch alone.
        let in_all = |it: &&Finding| if it.family == "scan" { it.evidence } else { it.over(self.bytes) };
        let evidence =
            of_values.iter().chain(&others).chain(&single_letters).map(in_all).fold(self.bias.evidence, f64::max);
        let findings = [of_values, vec![strongest]].concat();
        // Within a word, uneven values make bits agree.
        let across_words = order.findings.iter().filter(|it| it.number("lag").is_none_or(|lag| lag >= 64.0));
        Some(Fault::shown_by(&findings, |_| (evidence, self.bytes))?.beside(across_words.copied()))
    }

    fn records(&self) -> Option<Fault> {
        let fault = Fault::shown_by(&self.those(|it| it.family == "records"), |it| (it.over(self.bytes), self.bytes))?;
        Some(fault.beside(self.strongest(Finding::is_of_bias)))
    }
}

/// Whether it finds that values come twice too often.
fn is_of_repeats(finding: &Finding) -> bool {
    finding.family == "collision" && finding.score.expected.is_none_or(|mean| finding.score.statistic > mean)
}

/// What to say if most of the repeats among the first values are of a single one.
fn favourite(Data { layout, head, .. }: Data) -> Option<String> {
    let mut sorted = head.to_vec();
    sorted.sort_unstable();
    let runs = sorted.chunk_by(|a, b| a == b);
    let (repeats, commonest) = (sorted.len() - runs.clone().count(), runs.max_by_key(|run| run.len())?);
    let value = if layout.is_binary() && layout.origin == 0 {
        format!("{:#x}", commonest[0])
    } else {
        layout.show(commonest[0])
    };
    let (times, all) = (grouped(commonest.len() as u64), grouped(head.len() as u64));
    (commonest.len() >= 4 && 2 * commonest.len() > repeats).then(|| {
        format!("the value {value} came {times} times in the first {all}\ntypical of an error code or a stuck state in the output")
    })
}
