//! `zluck luck`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail, ensure};
use zluck::luck::{self, Luck, Multinomial, Table, parse_number};

use super::output::{print, print_json};

const EXAMPLES: &str = "\
Examples:
  zluck luck binomial --n 8 --p 0.5 4
  zluck luck chi2 --df 4 5
  zluck luck chi2 7,5,7,8,6,12
  zluck luck multinomial --p 0.1,0.2,0.3,0.4 13,15,27,45
  zluck luck normal --mean 0,0 --cov cov.csv 1.5,-2

Luck is the chance of a more probable outcome, plus half the chance of an equally probable one.
A number may be written 0.25, 2.5e-1, 1/4 or 25%.";

/// Say how lucky an observation is
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, subcommand_value_name = "DISTRIBUTION", subcommand_help_heading = "Distributions")]
pub struct HowLucky {
    #[command(subcommand)]
    distribution: Distribution,

    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

/// A list that is one argument, which clap would take a `Vec` not to be.
type List<T> = Box<[T]>;

#[derive(clap::Subcommand, Debug)]
enum Distribution {
    /// Any finite distribution, given as probabilities or in a file
    #[command(alias = "discrete", alias = "categorical")]
    Finite {
        #[command(flatten)]
        chances: Chances,
        /// Its label in the file, or else its number, counted from 1
        #[arg(allow_negative_numbers = true)]
        outcome: String,
    },
    /// Equally likely outcomes
    Uniform {
        /// The outcomes are 1 to N
        #[arg(long, value_parser = count, conflicts_with_all = ["low", "high"])]
        n: Option<u64>,
        /// The lowest outcome
        #[arg(long, default_value = "0", value_parser = parse_number, allow_hyphen_values = true)]
        low: f64,
        /// The highest outcome
        #[arg(long, default_value = "1", value_parser = parse_number, allow_hyphen_values = true)]
        high: f64,
        /// The outcome
        #[arg(value_parser = parse_number, allow_hyphen_values = true)]
        x: f64,
    },
    /// One particular sequence of trials, each 0 or 1
    Bernoulli {
        /// The chance of a 1
        #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
        p: f64,
        /// The length of the sequence, if only its count of ones is given
        #[arg(long, value_parser = count, allow_hyphen_values = true)]
        n: Option<u64>,
        /// The trials, such as 1,0,1; with --n, how many gave 1
        #[arg(value_parser = counts, allow_hyphen_values = true)]
        outcome: List<u64>,
    },
    /// The count of successes in N trials
    Binomial {
        /// The trials
        #[arg(long, value_parser = count, allow_hyphen_values = true)]
        n: u64,
        /// The chance of a success
        #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
        p: f64,
        /// The successes
        #[arg(value_parser = count, allow_hyphen_values = true)]
        count: u64,
    },
    /// A count of independent events
    Poisson {
        /// The expected count
        #[arg(long, alias = "lambda", alias = "rate", value_parser = parse_number, allow_hyphen_values = true)]
        mean: f64,
        /// The events
        #[arg(value_parser = count, allow_hyphen_values = true)]
        count: u64,
    },
    /// The wait for an event
    Exponential {
        /// The events in a unit of time
        #[arg(long, alias = "lambda", default_value = "1", value_parser = parse_number, allow_hyphen_values = true)]
        rate: f64,
        /// The wait
        #[arg(value_parser = parse_number, allow_hyphen_values = true)]
        x: f64,
    },
    /// A point in one dimension or many
    Normal(Normal),
    /// A χ² statistic, or Pearson's for some counts
    Chi2 {
        /// The degrees of freedom of the statistic
        #[arg(long, value_parser = count, allow_hyphen_values = true, conflicts_with = "Chances")]
        df: Option<u64>,
        #[command(flatten)]
        chances: Chances,
        /// The statistic; without --df, counts such as 7,5,8, whose categories are equally likely by default
        #[arg(allow_hyphen_values = true)]
        x: String,
    },
    /// The counts in several categories, equally likely by default
    Multinomial {
        #[command(flatten)]
        chances: Chances,
        /// How to find the luck
        #[arg(long, default_value = "auto")]
        method: Method,
        /// The outcomes that Monte Carlo simulates [default: 100000, fewer with over 20 categories]
        #[arg(long, value_name = "N", value_parser = count)]
        samples: Option<u64>,
        /// The seed of Monte Carlo
        #[arg(long, value_name = "N", default_value = "0")]
        seed: u64,
        /// The counts, such as 13,15,27,45
        #[arg(value_parser = counts, allow_hyphen_values = true)]
        counts: List<u64>,
    },
    /// A model known only by the log-probabilities of outcomes drawn from it
    Sample {
        /// The log-probabilities of the sample; - is stdin
        #[arg(long)]
        file: PathBuf,
        /// Their column: its heading, or its number from 1
        #[arg(long, value_name = "N|NAME")]
        column: Option<String>,
        /// The log-probability of the observation
        #[arg(value_parser = parse_number, allow_hyphen_values = true)]
        log_p: f64,
    },
}

#[derive(clap::ValueEnum, Debug, Clone, Copy)]
enum Method {
    /// Exact where that is quick, else normal where every category expects 100, else Monte Carlo
    Auto,
    /// Sum over every outcome
    Exact,
    /// The normal approximation
    Normal,
    /// Estimate from simulated outcomes
    #[value(alias = "mc")]
    MonteCarlo,
}

#[derive(clap::Args, Debug)]
struct Chances {
    /// The probabilities, such as 0.5,0.3,0.2
    #[arg(long, value_name = "LIST", value_parser = numbers, allow_hyphen_values = true, conflicts_with = "file")]
    p: Option<List<f64>>,
    /// A file of probabilities, one a line, each perhaps after a label; - is stdin
    #[arg(long)]
    file: Option<PathBuf>,
    /// Their column in the file: its heading, or its number from 1
    #[arg(long, value_name = "N|NAME", requires = "file")]
    column: Option<String>,
    /// Take them as weights, and divide by their sum
    #[arg(long, alias = "normalise")]
    normalize: bool,
}

impl Chances {
    /// The labels and the probabilities, if any were given.
    fn outcomes(&self) -> anyhow::Result<Option<(Vec<String>, Vec<f64>)>> {
        let (labels, mut chances): (Vec<_>, Vec<_>) = match (&self.p, &self.file) {
            (Some(list), _) => (1..).map(|number: u64| number.to_string()).zip(list.iter().copied()).unzip(),
            (_, Some(path)) => table(path, self.column.as_deref())?.outcomes()?.into_iter().unzip(),
            _ => return Ok(None),
        };
        if self.normalize {
            let sum: f64 = chances.iter().sum();
            let are_weights = sum > 0.0 && sum.is_finite() && chances.iter().all(|&weight| weight >= 0.0);
            ensure!(are_weights, "weights cannot be negative, and their sum must be finite and above 0");
            chances.iter_mut().for_each(|weight| *weight /= sum);
        }
        Ok(Some((labels, chances)))
    }

    fn or_equal(&self, categories: usize) -> anyhow::Result<Vec<f64>> {
        Ok(self.outcomes()?.map_or_else(|| vec![1.0 / categories as f64; categories], |(_, chances)| chances))
    }

    fn luck_of(&self, outcome: &str) -> anyhow::Result<Luck> {
        let (labels, chances) = self.outcomes()?.context("give the probabilities with --p or --file")?;
        let loosely = || labels.iter().position(|label| label.to_lowercase() == outcome.to_lowercase());
        let Some(index) = labels.iter().position(|label| label == outcome).or_else(loosely) else {
            let (first, last) = (&labels[0], &labels[labels.len() - 1]);
            bail!("the outcome {outcome:?} is outside the support, whose outcomes run from {first:?} to {last:?}")
        };
        Ok(luck::finite(&chances, index)?)
    }
}

#[derive(clap::Args, Debug)]
struct Normal {
    /// The mean, one number for each coordinate [default: 0]
    #[arg(long, value_name = "LIST", value_parser = numbers, allow_hyphen_values = true)]
    mean: Option<List<f64>>,
    /// The standard deviations of independent coordinates, or one for all [default: 1]
    #[arg(long, alias = "sigma", value_name = "LIST", value_parser = numbers, allow_hyphen_values = true)]
    sd: Option<List<f64>>,
    /// The covariance matrix: a file, or rows such as '2,1;1,2'; in one dimension, the variance
    #[arg(
        long,
        alias = "variance",
        alias = "var",
        value_name = "FILE",
        allow_hyphen_values = true,
        conflicts_with = "sd"
    )]
    cov: Option<PathBuf>,
    /// The point, such as 1.5,-2
    #[arg(value_parser = numbers, allow_hyphen_values = true)]
    x: List<f64>,
}

impl Normal {
    fn luck(&self) -> anyhow::Result<Luck> {
        let size = self.x.len();
        let mean = self.mean.as_deref().map_or_else(|| vec![0.0; size], Vec::from);
        if let Some(path) = &self.cov {
            let rows = |text: &str| text.split(';').map(|row| numbers(row).ok().map(Vec::from)).collect();
            let inline: Option<Vec<_>> = path.to_str().filter(|_| !path.exists()).and_then(rows);
            let covariance = inline.map_or_else(|| anyhow::Ok(table(path, None)?.matrix()?), Ok)?;
            return Ok(luck::multivariate_normal(&mean, &covariance, &self.x)?);
        }
        let sd = self.sd.as_deref().unwrap_or(&[1.0]);
        Ok(luck::normal(&mean, &if let [one] = sd { vec![*one; size] } else { sd.into() }, &self.x)?)
    }
}

impl Distribution {
    fn luck(&self) -> anyhow::Result<Luck> {
        Ok(match *self {
            Self::Finite { ref chances, ref outcome } => chances.luck_of(outcome)?,
            Self::Uniform { n: Some(n), x, .. } => {
                ensure!(x.fract() == 0.0, "the outcome {x} is outside the support, the whole numbers 1 to {n}");
                luck::uniform(1.0, n as f64, x)?
            }
            Self::Uniform { n: None, low, high, x } => luck::uniform(low, high, x)?,
            Self::Bernoulli { p, n: Some(n), ref outcome } if outcome.len() == 1 => luck::bernoulli(n, p, outcome[0])?,
            Self::Bernoulli { p, n, ref outcome } => {
                let trials = outcome.len() as u64;
                ensure!(n.is_none_or(|n| n == trials), "the sequence has {trials} trials: leave out --n");
                ensure!(
                    outcome.iter().all(|&trial| trial <= 1),
                    "the outcome is outside the support: give trials of 0 or 1 such as 1,0,1, or --n and a count"
                );
                luck::bernoulli(trials, p, outcome.iter().sum())?
            }
            Self::Binomial { n, p, count } => luck::binomial(n, p, count)?,
            Self::Poisson { mean, count } => luck::poisson(mean, count)?,
            Self::Exponential { rate, x } => luck::exponential(rate, x)?,
            Self::Normal(ref normal) => normal.luck()?,
            Self::Chi2 { df: Some(df), ref x, .. } => {
                ensure!(!x.contains(','), "with --df, give one statistic such as 3.93; for counts, leave out --df");
                luck::chi2(df, parse_number(x)?)?
            }
            Self::Chi2 { df: None, ref chances, ref x } => {
                ensure!(x.contains(','), "give --df for a statistic, or counts such as 7,5,8");
                let counts = counts(x)?;
                luck::pearson(&chances.or_equal(counts.len())?, &counts)?
            }
            Self::Multinomial { ref chances, method, samples, seed, ref counts } => {
                let how = Multinomial::default().seed(seed);
                let how = samples.map_or(how, |samples| how.samples(samples));
                let how = match method {
                    Method::Auto if samples.is_none() => how,
                    Method::Exact => how.method(luck::Method::Exact),
                    Method::Normal => how.method(luck::Method::Normal),
                    Method::Auto | Method::MonteCarlo => how.method(luck::Method::MonteCarlo),
                };
                how.luck(&chances.or_equal(counts.len())?, counts)?
            }
            Self::Sample { ref file, ref column, log_p } => {
                luck::from_sample(&table(file, column.as_deref())?.list()?, log_p)?
            }
        })
    }
}

impl HowLucky {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let luck = self.distribution.luck()?;
        if self.json { print_json(&luck) } else { print(&luck.to_string()) }?;
        Ok(ExitCode::SUCCESS)
    }
}

/// The name and the content of a file, or of stdin for `-`.
pub fn open(path: &Path) -> anyhow::Result<(String, Box<dyn Read>)> {
    if path == Path::new("-") {
        return Ok(("stdin".into(), Box::new(std::io::stdin())));
    }
    let file = File::open(path).with_context(|| format!("cannot open {path:?}"))?;
    Ok((path.display().to_string(), Box::new(file)))
}

fn table(path: &Path, column: Option<&str>) -> anyhow::Result<Table> {
    let (name, reader) = open(path)?;
    Ok(column.into_iter().fold(Table::read(&name, reader)?, Table::column))
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.trim().trim_matches(['[', ']', '(', ')']).split(',')
}

fn numbers(text: &str) -> zluck::Result<List<f64>> {
    items(text).map(parse_number).collect()
}

fn counts(text: &str) -> anyhow::Result<List<u64>> {
    items(text).map(count).collect()
}

fn count(text: &str) -> anyhow::Result<u64> {
    ensure!(!text.contains(','), "write one count, without commas");
    let number = parse_number(text)?;
    ensure!(number >= 0.0 && number.fract() == 0.0, "{number} is outside the support: a count is 0, 1, 2 and so on");
    Ok(text.trim().parse().unwrap_or(number as u64))
}
