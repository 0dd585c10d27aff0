//! Reads herd7's RISC-V format and the paper's notation. They share everything but instructions.

mod condition;
mod header;
mod initial;
mod lexer;
mod names;
mod paper;
mod riscv;
mod table;

use std::str::FromStr;

use gam_model::OneWay;

use self::lexer::Lexer;
use crate::condition::{Condition, Proposition, Quantifier};
use crate::error::Error;
use crate::limits;
use crate::program::{Cell, Notation, Test};

/// The text of a test or a list of tests, in UTF-8, UTF-16, UTF-32 or Latin-1.
pub fn text_of(bytes: &[u8]) -> Result<String, Error> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Error::new(format!("larger than the limit of {} bytes", limits::FILE_BYTES)));
    }
    gam_report::decode(bytes).map_err(|error| Error::new(error.to_string()))
}

impl Test {
    /// Reads the contents of a `.litmus` file, in any encoding that [`text_of`] knows.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let source = text_of(bytes)?;
        let header = header::parse(&source)?;
        let test = Test {
            name: header.name,
            source: String::new(),
            notation: header.notation,
            threads: Vec::new(),
            cells: Vec::new(),
            symbolic_registers: Vec::new(),
            types: Vec::new(),
            condition: Condition {
                quantifier: Quantifier::Forall,
                proposition: Proposition::TRUE,
                filter: Proposition::TRUE,
                shown: Vec::new(),
            },
        };
        let test = Parser { lexer: Lexer::new(&source, header.body)?, test }.body()?;
        Ok(Test { source, ..test })
    }
}

impl FromStr for Test {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self, Error> {
        Self::from_bytes(source.as_bytes())
    }
}

/// Fills in `test` as it reads.
struct Parser<'s> {
    lexer: Lexer<'s>,
    test: Test,
}

impl Parser<'_> {
    fn body(mut self) -> Result<Test, Error> {
        let declarations = self.initial_state()?;
        self.table()?;
        self.initialise(declarations)?;
        self.condition()?;
        if self.test.notation == Notation::Paper {
            // The paper's MP+addr loads through a pointer that is still 0.
            self.test.cells.push(Cell { name: "0".to_owned(), address: 0, initial: 0 });
        }
        Ok(self.test)
    }
}

/// The number in a name such as `P1`, `x5` or `r2`.
fn numbered(name: &str, prefix: char) -> Option<u32> {
    let digits = name.strip_prefix(prefix)?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

fn thread_number(name: &str) -> Option<u32> {
    numbered(name, 'P')
}

/// The orderings that the suffixes of a mnemonic ask for.
fn one_way<'s>(suffixes: impl Iterator<Item = &'s str>) -> Option<OneWay> {
    let mut order = OneWay::PLAIN;
    for suffix in suffixes {
        match suffix {
            "aq" => order.acquire = true,
            "rl" => order.release = true,
            "aqrl" => (order.acquire, order.release) = (true, true),
            _ => return None,
        }
    }
    Some(order)
}
