//! Resolves the names of registers, variables and places.

use super::lexer::{Class, Token};
use super::{Parser, numbered, thread_number};
use crate::condition::Place;
use crate::error::Error;
use crate::expr::Register;
use crate::limits;
use crate::program::{Cell, Location, Notation};

/// Addresses are ordinary numbers, so that arithmetic on them just works. They fit in a signed
/// word, and are unlike any constant that a test would use.
const FIRST_ADDRESS: i64 = 0x6c3d_0000;
/// The room for one variable or array.
const STRIDE: i64 = 0x1000;

const ABI_NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4",
    "a5", "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4",
    "t5", "t6",
];

/// A place as written, before the threads are known.
#[derive(Clone, Copy)]
pub(super) enum Name<'s> {
    /// A register, and its thread's number if one was given.
    Register(Option<u32>, Register, Token<'s>),
    /// A variable, and the index after it.
    Variable(Token<'s>, Option<i64>),
}

impl<'s> Parser<'s> {
    pub(super) fn register(&mut self) -> Result<Register, Error> {
        let Token { text, .. } = self.lexer.next;
        let index = match self.test.notation {
            Notation::Paper => numbered(text, 'r').map(|number| number as usize),
            Notation::RiscV if text.starts_with('%') => Some(self.symbolic_register(text)),
            Notation::RiscV => riscv_register(text),
        };
        let index = index.ok_or_else(|| self.lexer.expected("a register"))?;
        let token = self.lexer.advance()?;
        match u8::try_from(index) {
            Ok(small) if index < limits::REGISTERS => Ok(Register(small)),
            _ => {
                let message = format!("past the limit of {} registers", limits::REGISTERS);
                Err(self.lexer.error(token, message))
            }
        }
    }

    fn symbolic_register(&mut self, name: &str) -> usize {
        let known = &mut self.test.symbolic_registers;
        let index = known.iter().position(|other| other == name).unwrap_or_else(|| {
            known.push(name.to_owned());
            known.len() - 1
        });
        ABI_NAMES.len() + index
    }

    /// Whether the next word can only be a register, even with no thread before it.
    pub(super) fn at_bare_register(&self) -> bool {
        match self.test.notation {
            Notation::Paper => numbered(self.lexer.next.text, 'r').is_some(),
            Notation::RiscV => self.lexer.next.text.starts_with('%'),
        }
    }

    /// The number in a leading `0:` or `P0:`.
    pub(super) fn thread_prefix(&self) -> Result<Option<u32>, Error> {
        let text = self.lexer.next.text;
        match text.parse().ok().or_else(|| thread_number(text)) {
            Some(number) if self.lexer.second()?.text == ":" => Ok(Some(number)),
            _ => Ok(None),
        }
    }

    /// `0:x5`, `P0:x5`, `r1`, `x`, `[x]` or `x[1]`.
    pub(super) fn name(&mut self) -> Result<Name<'s>, Error> {
        let (first, thread) = (self.lexer.next, self.thread_prefix()?);
        if thread.is_some() {
            self.lexer.advance()?;
            self.lexer.advance()?;
        }
        if thread.is_some() || self.at_bare_register() {
            return Ok(Name::Register(thread, self.register()?, first));
        }
        let bracketed = self.lexer.eat("[")?;
        let variable = self.lexer.word("a register or a location")?;
        let index = self.index()?;
        if bracketed {
            self.lexer.expect("]")?;
        }
        Ok(Name::Variable(variable, index))
    }

    fn index(&mut self) -> Result<Option<i64>, Error> {
        if !self.lexer.at("[") || self.lexer.second()?.class != Class::Number {
            return Ok(None);
        }
        self.lexer.advance()?;
        let index = self.lexer.integer()?;
        self.lexer.expect("]")?;
        Ok(Some(index))
    }

    /// A number, or the address in `x`, `&x` or `x[1]`.
    pub(super) fn constant(&mut self) -> Result<i64, Error> {
        if self.thread_prefix()?.is_some() {
            return Err(self.lexer.error(self.lexer.next, "code addresses are not supported"));
        }
        if !self.lexer.eat("&")? && self.lexer.next.class != Class::Word {
            return self.lexer.integer();
        }
        let (variable, index) = (self.lexer.word("a location")?, self.index()?);
        let location = self.location(variable, index)?;
        Ok(self.test.cell(location).address)
    }

    pub(super) fn find_cell(&self, name: &str) -> Option<Location> {
        let named = |cell: &Cell| cell.name.strip_suffix("[0]").unwrap_or(&cell.name) == name;
        self.test.cells.iter().position(named).map(Location::new)
    }

    /// The location with this name. A variable exists from its first mention.
    pub(super) fn location(
        &mut self,
        variable: Token<'_>,
        index: Option<i64>,
    ) -> Result<Location, Error> {
        match (self.find_cell(variable.text), index) {
            (Some(location), None | Some(0)) => Ok(location),
            (None, None) => {
                let count = i64::try_from(self.test.cells.len()).expect("cells are limited");
                self.add_cell(variable, variable.text.to_owned(), FIRST_ADDRESS + STRIDE * count)
            }
            (_, Some(index)) => {
                let name = format!("{}[{index}]", variable.text);
                let missing = || self.lexer.error(variable, format!("`{name}` is in no array"));
                self.find_cell(&name).ok_or_else(missing)
            }
        }
    }

    pub(super) fn add_cell(
        &mut self,
        token: Token<'_>,
        name: String,
        address: i64,
    ) -> Result<Location, Error> {
        if self.test.cells.len() == limits::LOCATIONS {
            let message = format!("past the limit of {} locations", limits::LOCATIONS);
            return Err(self.lexer.error(token, message));
        }
        self.test.cells.push(Cell { name, address, initial: 0 });
        Ok(Location::new(self.test.cells.len() - 1))
    }

    /// The place that `name` means, once the table has been read.
    pub(super) fn place(&mut self, name: Name<'_>) -> Result<Place, Error> {
        let threads = &self.test.threads;
        match name {
            Name::Variable(variable, index) => Ok(Place::Memory(self.location(variable, index)?)),
            Name::Register(Some(number), register, token) => {
                match threads.iter().position(|thread| thread.number == number) {
                    Some(thread) => Ok(Place::Register(thread, register)),
                    None => Err(self.lexer.error(token, format!("there is no thread P{number}"))),
                }
            }
            Name::Register(None, register, token) => {
                let mut writers = (0..threads.len()).filter(|&thread| {
                    threads[thread].code.iter().any(|i| i.destination == Some(register))
                });
                let (name, first) = (token.text, threads[0].number);
                let problem = match (writers.next(), writers.next()) {
                    (Some(thread), None) => return Ok(Place::Register(thread, register)),
                    (None, _) => "no thread writes",
                    (Some(_), Some(_)) => "several threads write",
                };
                let message =
                    format!("{problem} `{name}`: name its thread, as in `{first}:{name}`");
                Err(self.lexer.error(token, message))
            }
        }
    }
}

fn riscv_register(name: &str) -> Option<usize> {
    match numbered(name, 'x').or_else(|| numbered(name, 'X')) {
        Some(number) => Some(number as usize).filter(|&index| index < ABI_NAMES.len()),
        None if name.eq_ignore_ascii_case("fp") => riscv_register("s0"),
        None => ABI_NAMES.iter().position(|abi| abi.eq_ignore_ascii_case(name)),
    }
}
