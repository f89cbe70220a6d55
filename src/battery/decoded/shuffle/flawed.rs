//! The well-known wrong ways to shuffle.

/// Gives a random number below its argument.
type Below<'a> = &'a mut dyn FnMut(usize) -> usize;

#[derive(Debug, Clone, Copy)]
pub(super) enum Flawed {
    Sattolo,
    AllButFirst,
    AllButLast,
    Cut,
    /// Each position of the loop is swapped with any.
    AnySwaps(Loop),
    /// A stable sort by keys of so many values.
    TiedKeys(u64),
    /// As Gilbert, Shannon and Reeds model them.
    Riffles(u32),
    /// Of two random places, which may have to differ.
    Swaps {
        count: u64,
        are_distinct: bool,
    },
    /// So many swaps of distinct places that only their parity shows.
    Parity {
        is_odd: bool,
    },
    /// A sort whose comparison tosses a coin.
    ByCoin(Sort),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Sort {
    Insertion,
    /// The sort of Python, Java and V8.
    Timsort,
    Merge,
}

/// A loop over the positions of a deck, which may leave out either end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Loop {
    pub start: usize,
    pub end: usize,
    pub runs_down: bool,
}

impl Loop {
    pub fn positions(self) -> Vec<usize> {
        let upward = self.start..self.end;
        if self.runs_down { upward.rev().collect() } else { upward.collect() }
    }
}

impl Flawed {
    /// `order` is sorted, and has at least two items.
    pub fn shuffle(self, order: &mut [usize], below: Below) {
        let size = order.len();
        match self {
            Self::Sattolo => (1..size).for_each(|at| order.swap(at, below(at))),
            Self::AllButFirst => _ = fair(&mut order[1..], below),
            Self::AllButLast => _ = fair(&mut order[..size - 1], below),
            Self::Cut => order.rotate_left(below(size)),
            Self::AnySwaps(swaps) => swaps.positions().into_iter().for_each(|at| order.swap(at, below(size))),
            Self::TiedKeys(keys) => order.sort_by_cached_key(|_| below(keys as usize)),
            Self::Riffles(count) => {
                // Riffles undo a sort by keys of one bit for each.
                let mut sorted = order.to_vec();
                sorted.sort_by_cached_key(|_| below(1 << count.min(30)));
                sorted.into_iter().enumerate().for_each(|(item, place)| order[place] = item);
            }
            Self::Swaps { count, are_distinct } => {
                for _ in 0..count {
                    let (one, apart) = (below(size), usize::from(are_distinct));
                    order.swap(one, (one + apart + below(size - apart)) % size);
                }
            }
            Self::Parity { is_odd } => {
                if fair(order, below) != is_odd {
                    order.swap(0, 1);
                }
            }
            Self::ByCoin(Sort::Insertion) => {
                for next in 1..size {
                    let steps = (0..next).take_while(|_| below(2) == 0).count();
                    order[next - steps..=next].rotate_right(1);
                }
            }
            Self::ByCoin(Sort::Timsort) => timsort(order, below),
            Self::ByCoin(Sort::Merge) => merge_sort(order, below, 1, |_, _| ()),
        }
    }
}

/// Says whether the order is odd.
fn fair(order: &mut [usize], below: Below) -> bool {
    (1..order.len()).fold(false, |is_odd, at| {
        let other = below(at + 1);
        order.swap(at, other);
        is_odd ^ (other != at)
    })
}

/// Its galloping is left out.
fn timsort(order: &mut [usize], below: Below) {
    merge_sort(order, below, 63, |run, below| {
        let is_falling = below(2) == 0;
        let ordered = (2 + (2..run.len()).take_while(|_| below(2) == 0).count()).min(run.len());
        if is_falling {
            run[..ordered].reverse();
        }
        for next in ordered..run.len() {
            let (mut low, mut high) = (0, next);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if below(2) == 0 { (low, middle) } else { (middle + 1, high) };
            }
            run[low..=next].rotate_right(1);
        }
    });
}

/// Runs of up to `longest_run` items are left to `sort_run`.
fn merge_sort(order: &mut [usize], below: Below, longest_run: usize, sort_run: fn(&mut [usize], Below)) {
    if order.len() <= longest_run {
        return sort_run(order, below);
    }
    let mut halves = order.to_vec();
    let (left, right) = halves.split_at_mut(order.len() / 2);
    merge_sort(left, below, longest_run, sort_run);
    merge_sort(right, below, longest_run, sort_run);
    let (mut left, mut right) = (&*left, &*right);
    for slot in order {
        let side = if right.is_empty() || !left.is_empty() && below(2) == 0 { &mut left } else { &mut right };
        *slot = side.split_off_first().copied().unwrap_or_default();
    }
}
