//! Streams a text through the three stages (clean, split, decode) in constant memory, tracking line and column for
//! errors.

use std::collections::VecDeque;

use memchr::memmem;

use super::counter::Counter;
use super::repeats::Memory;
use super::values::{Output, Placed, Reading, Strayed};
use crate::census::Census;
use crate::error::{Result, refuse};
use crate::input::fault::{Gravity, line_counter, quoted};
use crate::input::split::splitter::Splitter;
use crate::input::unwrap::reader::{END, Layer, Reader, Remark};
use crate::input::unwrap::text::Cleaner;
use crate::stream::{Repeats, Stray};
use crate::wording::{counted, printable, with_brackets_paired};

/// The bytes read at a time: few enough that they and their decoded values stay in the cache.
pub const CHUNK: usize = 32 << 10;
/// The limits on one line of a footer, and on the whole footer, in bytes.
const LONGEST_LINE: usize = 256;
const LONGEST_FOOTER: usize = 4096;
/// The stray values that are remembered: more than all readers together can be ahead of the tests.
const MOST_STRAYS: usize = 1 << 16;

/// What a line is, taken by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Nothing, or a comment.
    Blank,
    Prose,
    /// Values, whether valid or damaged.
    Data,
}

/// Gives the role of a line that may be below the data.
type RoleOfLine = dyn Fn(&[u8]) -> Role + Send;

/// How to read a text.
pub struct Plan {
    pub cleaner: Cleaner,
    pub splitter: Splitter,
    pub reading: Reading,
    /// The length of the title above the data, in bytes of cleaned text.
    pub title: usize,
    /// The line that names the columns. It occurs again where files were concatenated, and is skipped there.
    pub heading: Option<Vec<u8>>,
    pub role: Box<RoleOfLine>,
}

impl Plan {
    /// The offset from which the lines of `text` might be a footer, and so must not be decoded yet. Once the text has
    /// `ended`, it is the offset of the actual footer.
    fn footer(&self, text: &[u8], begins_line: bool, ended: bool) -> usize {
        let line_before = |end: usize| {
            let start = memchr::memrchr(b'\n', &text[..end]).map(|at| at + 1).or(begins_line.then_some(0))?;
            (end - start <= LONGEST_LINE).then_some(start)
        };
        let Some(last) = line_before(text.len()) else { return text.len() };
        let (mut footer, mut line) = (if ended { text.len() } else { last }, Some(last..text.len()));
        while let Some(span) = line.filter(|span| last - span.start <= LONGEST_FOOTER) {
            match if span.start == last && !ended { Role::Blank } else { (self.role)(&text[span.clone()]) } {
                Role::Data => break,
                Role::Blank if ended => {}
                _ => footer = span.start,
            }
            line = span.start.checked_sub(1).and_then(|end| Some(line_before(end)?..end));
        }
        footer
    }
}

/// A place in the text, counted from 0.
#[derive(Debug, Clone, Copy, Default)]
struct Position {
    line: u64,
    column: u64,
}

impl Position {
    fn after(self, text: &[u8]) -> Self {
        let lines = memchr::memchr_iter(b'\n', text).count() as u64;
        let last = text.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let letters = last.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u64;
        Self { line: self.line + lines, column: letters + if lines == 0 { self.column } else { 0 } }
    }
}

#[derive(Default)]
struct Progress {
    /// The cleaned text from `position` on, which has not been split yet.
    text: Vec<u8>,
    position: Position,
    headings: u64,
    is_paused: bool,
    has_ended: bool,
    /// Set once nothing more will be added to `out`.
    outcome: Option<Result<()>>,
    out: Output,
    sent: usize,
    /// The bytes of output before those in `out`.
    earlier: u64,
    memory: Memory,
    counter: Option<Counter>,
    /// The latest stray values, each with its offset in the output.
    strays: VecDeque<(u64, Stray)>,
}

pub struct Text {
    source: Reader,
    plan: Plan,
    raw: Vec<u8>,
    progress: Progress,
}

impl Text {
    /// The tokens in the first `unwatched` bytes of output do not count.
    pub fn new(source: Reader, mut plan: Plan, unwatched: u64) -> Self {
        let counter = plan.reading.shape.take().map(|shape| Counter::new(shape, unwatched));
        let out = Output { spells: counter.is_some(), ..Output::default() };
        Self {
            source,
            plan,
            raw: vec![0; CHUNK],
            progress: Progress { memory: Memory::from(unwatched), counter, out, ..Progress::default() },
        }
    }

    /// Reads and decodes one more chunk. Says whether that was the last.
    fn advance(&mut self, remarks: &mut Vec<Remark>) -> Result<bool> {
        let Self { source, plan, raw, progress: now } = self;
        if !now.is_paused {
            let count = source.read(raw)?;
            now.has_ended = count == 0;
            plan.cleaner.push(&raw[..count], now.has_ended, &mut now.text);
            let title = plan.title.min(now.text.len());
            plan.title -= title;
            now.consume(title);
            plan.heading.iter().filter(|it| it.len() <= LONGEST_LINE).for_each(|heading| now.blank_out(heading));
        }
        let end = plan.footer(&now.text, now.position.column == 0, now.has_ended);
        let scanned = plan.reading.values.take_all(&mut plan.splitter, &now.text[..end], now.has_ended, &mut now.out);
        now.remark_on_fields(remarks);
        now.is_paused = scanned.as_ref().is_err_and(|fault| fault.gravity == Gravity::Pause);
        match scanned.or_else(|fault| if now.is_paused { Ok(fault.offset) } else { Err(fault) }) {
            Ok(scanned) if now.is_paused || !now.has_ended => {
                now.consume(scanned);
                return Ok(false);
            }
            Ok(_) => {}
            Err(fault) if fault.gravity == Gravity::CutShort && now.has_ended => {
                let what = "the text ends in the middle of a value, which is not tested";
                remarks.push(Remark::warning(END, format!("{}: {what}", now.place(fault.offset))));
            }
            Err(fault) => refuse!("{}, {}: {}", printable(source.name()), now.place(fault.offset), fault.why),
        }
        let last_words = [plan.reading.values.finish(&mut now.out.bytes), passed_over(&now.text[end..], "below")];
        remarks.extend(last_words.into_iter().flatten().map(|text| Remark::warning(END, text)));
        let skipped = plan.splitter.skipped();
        let counts = [
            (skipped.comments, "comment", ""),
            (skipped.lines + now.headings, "line", " with no value"),
            (skipped.cells, "empty cell", ""),
        ];
        for (count, noun, words) in counts.into_iter().filter(|(count, ..)| *count > 0) {
            remarks.push(Remark::note(END, format!("passed over {}{words} among the data", counted(count, noun))));
        }
        Ok(true)
    }
}

impl Progress {
    fn consume(&mut self, length: usize) {
        self.position = self.position.after(&self.text[..length]);
        self.text.drain(..length);
    }

    fn blank_out(&mut self, heading: &[u8]) {
        for start in Vec::from_iter(memmem::find_iter(&self.text, heading)) {
            let begins_line = self.text[..start].last().map_or(self.position.column == 0, |&byte| byte == b'\n');
            if begins_line && self.text.get(start + heading.len()) == Some(&b'\n') {
                self.text[start..start + heading.len()].fill(b' ');
                self.headings += 1;
            }
        }
    }

    /// Adds line numbers to the warnings and tokens of the last scan, and records them.
    fn remark_on_fields(&mut self, remarks: &mut Vec<Remark>) {
        for Placed { span, before, what } in std::mem::take(&mut self.out.warnings) {
            let text = format!("{}: {what}", self.place(span.start));
            remarks.push(Remark::warning(self.earlier + before as u64 + 1, text));
        }
        let mut line_at = line_counter(&self.text, self.position.line + 1);
        for Placed { span, before, what } in self.out.strays.drain(..) {
            let text = &self.text[span.clone()];
            let paired =
                || str::from_utf8(text).map_or_else(|_| text.into(), |it| with_brackets_paired(it).into_bytes());
            let label = (what == Strayed::Label).then(|| quoted(&paired()));
            self.strays.push_back((self.earlier + before as u64, Stray { line: line_at(span.start), label }));
        }
        self.strays.drain(..self.strays.len().saturating_sub(MOST_STRAYS));
        // A reader looks ahead by a chunk at most.
        let delivered = self.earlier.saturating_sub(2 * CHUNK as u64);
        if let Some(counter) = &mut self.counter {
            counter.settle(delivered);
            let mut line_at = line_counter(&self.text, self.position.line + 1);
            for Placed { span, before, what: (spelled, symbols, end) } in self.out.spelled.drain(..) {
                let place = [before, end].map(|at| self.earlier + at as u64);
                counter.push(&self.out.symbols[symbols], spelled, || line_at(span.start), place);
            }
            self.out.symbols.clear();
        }
        self.memory.prepare(self.out.tokens.iter().map(|it| &it.what), delivered);
        let mut line_at = line_counter(&self.text, self.position.line + 1);
        for Placed { span, before, what } in self.out.tokens.drain(..) {
            let start = self.earlier + before as u64;
            let warning = self.memory.add(&what, &self.text[span.clone()], line_at(span.start), start);
            remarks.extend(warning.map(|text| Remark::warning(start + 1, text)));
        }
    }

    fn place(&self, offset: usize) -> String {
        let position = self.position.after(&self.text[..offset.min(self.text.len())]);
        format!("line {}, column {}", position.line + 1, position.column + 1)
    }
}

impl Layer for Text {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        loop {
            let Progress { out, sent, earlier, outcome, .. } = &mut self.progress;
            if let Ok(count @ 1..) = std::io::Read::read(&mut &out.bytes[*sent..], buffer) {
                *sent += count;
                return Ok(count);
            } else if let Some(outcome) = outcome {
                return outcome.clone().map(|()| 0);
            }
            *earlier += std::mem::take(sent) as u64;
            out.bytes.clear();
            self.progress.outcome = self.advance(remarks).map(|is_done| is_done.then_some(())).transpose();
        }
    }

    fn source(&self) -> &Reader {
        &self.source
    }

    fn repeats(&self, delivered: u64) -> Repeats {
        self.progress.memory.within(delivered)
    }

    fn stray(&self, offset: u64) -> Option<Stray> {
        self.progress.strays.iter().find(|stray| stray.0 == offset).map(|stray| stray.1.clone())
    }

    fn census(&self, delivered: u64) -> Option<Census> {
        self.progress.counter.as_ref().map(|counter| counter.within(delivered))
    }
}

/// Says which lines above or below the data were passed over.
pub fn passed_over(margin: &[u8], side: &str) -> Option<String> {
    let lines = margin.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let (count, first) = (lines.clone().count() as u64, quoted({ lines }.next()?));
    let more = if count > 1 { " and so on" } else { "" };
    Some(format!("passed over {} {side} the data: {first}{more}", counted(count, "line")))
}
