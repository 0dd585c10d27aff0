//! One run's decisions as a list of small numbers, for replay strings.

use gam_model::{EventId, Location, ThreadId};

use super::{Choice, Mark, Node, PASS, Passing, Path};
use crate::Content;
use crate::candidate::{Candidate, Findings, Place, Symbol};

/// How many low bits of each fingerprint are kept. A front end that leaves line numbers out of
/// them gets paths that outlive the adding of a line.
const TAG_BITS: u32 = 4;
const TAG: u32 = (1 << TAG_BITS) - 1;

pub(super) const PASSINGS: [Passing; 3] = [Passing::Unseen, Passing::Open, Passing::Never];
const CONTENTS: [Content; 4] =
    [Content::Numbers, Content::Words, Content::Pointers, Content::Internal];

impl Path {
    /// The decisions, without the branches left to try. A loop's turns give the same numbers.
    pub fn encode(&self) -> Vec<u64> {
        let mut numbers = vec![self.nodes.len() as u64];
        let mut previous = [0; 1 << TAG_BITS];
        for node in &self.nodes {
            let tag = node.fingerprint & TAG;
            let code = if node.choice == PASS {
                index_of(&PASSINGS, node.passing) << 1 | 1
            } else {
                let previous = std::mem::replace(&mut previous[tag as usize], node.choice);
                u64::from(zigzag(node.choice.wrapping_sub(previous))) << 1
            };
            numbers.push(code << TAG_BITS | u64::from(tag));
        }
        for (Mark(mark), Findings { candidates, .. }) in &self.stalls {
            numbers.extend([u64::from(*mark), candidates.len() as u64]);
            candidates.iter().for_each(|candidate| encode_candidate(candidate, &mut numbers));
        }
        numbers
    }

    /// The path that [`encode`](Self::encode) gave these numbers for, if there is one.
    pub fn decode(numbers: &[u64]) -> Option<Self> {
        let numbers = &mut Numbers(numbers.iter());
        let mut path = Self { ignored_bits: !TAG, ..Self::default() };
        let mut previous: [Choice; _] = [0; 1 << TAG_BITS];
        for _ in 0..numbers.next()? {
            let number = numbers.next()?;
            let (fingerprint, code) = (number as u32 & TAG, number >> TAG_BITS);
            let operand = u32::try_from(code >> 1).ok()?;
            let (choice, passing) = if code & 1 == 1 {
                (PASS, *PASSINGS.get(operand as usize)?)
            } else {
                let choice = &mut previous[fingerprint as usize];
                *choice = choice.wrapping_add(unzigzag(operand));
                (*choice, Passing::Never)
            };
            path.nodes.push(Node { choice, start: 0, end: 0, width: 1, fingerprint, passing });
        }
        while let Some(mark) = numbers.small() {
            let mut findings = Findings::default();
            for _ in 0..numbers.next()? {
                findings.candidates.push(decode_candidate(numbers)?);
            }
            path.stalls.push((Mark(mark), findings));
        }
        Some(path)
    }
}

pub(super) struct Numbers<'a>(pub std::slice::Iter<'a, u64>);

impl Numbers<'_> {
    pub fn next(&mut self) -> Option<u64> {
        self.0.next().copied()
    }

    pub fn small(&mut self) -> Option<u32> {
        self.next()?.try_into().ok()
    }

    pub fn index(&mut self) -> Option<usize> {
        self.small().map(|index| index as usize)
    }
}

fn zigzag(difference: u32) -> u32 {
    difference << 1 ^ (difference.cast_signed() >> 31).cast_unsigned()
}

fn unzigzag(code: u32) -> u32 {
    code >> 1 ^ (code & 1).wrapping_neg()
}

pub(super) fn index_of<T: PartialEq>(all: &[T], one: T) -> u64 {
    all.iter().position(|known| *known == one).expect("the list has every variant") as u64
}

fn encode_candidate(candidate: &Candidate, numbers: &mut Vec<u64>) {
    let Candidate { thread, step, place, value, reads } = *candidate;
    numbers.extend([thread.index() as u64, step.into()]);
    numbers.extend(match place {
        Place::Known(location) => [0, location.index() as u64],
        Place::Fresh { initial, content } => [1 + index_of(&CONTENTS, content), initial],
    });
    numbers.extend(match value {
        Symbol::Literal(value) => [0, value],
        Symbol::ValueOf(event) => [1, event.index() as u64],
        Symbol::AddressOf(location) => [2, location.index() as u64],
    });
    numbers.push(reads.map_or(0, |position| u64::from(position) + 1));
}

fn decode_candidate(numbers: &mut Numbers<'_>) -> Option<Candidate> {
    let (thread, step) = (ThreadId::new(numbers.index()?), numbers.small()?);
    let place = match numbers.index()? {
        0 => Place::Known(Location::new(numbers.index()?)),
        content => Place::Fresh { content: *CONTENTS.get(content - 1)?, initial: numbers.next()? },
    };
    let value = match numbers.next()? {
        0 => Symbol::Literal(numbers.next()?),
        1 => Symbol::ValueOf(EventId::new(numbers.index()?)),
        2 => Symbol::AddressOf(Location::new(numbers.index()?)),
        _ => return None,
    };
    Some(Candidate { thread, step, place, value, reads: numbers.small()?.checked_sub(1) })
}
