//! The table of threads: a column each, with labels and instructions in its cells.

use std::collections::HashMap;

use super::lexer::{Class, Token};
use super::{Parser, thread_number};
use crate::error::Error;
use crate::expr::{Expr, Register};
use crate::limits;
use crate::program::{Instruction, Notation, Op, Thread};

const AFTER_TABLE: [&str; 8] =
    ["exists", "forall", "~", "not", "locations", "filter", "final", "<<"];

/// An instruction as read, before labels are resolved.
pub(super) enum Parsed<'s> {
    Plain(Option<Register>, Op),
    Branch(Expr, Token<'s>),
}

/// The labels of one thread, and the branches that use them.
#[derive(Default)]
struct Labels<'s> {
    defined: HashMap<&'s str, usize>,
    used: Vec<(usize, Token<'s>)>,
}

impl<'s> Parser<'s> {
    pub(super) fn table(&mut self) -> Result<(), Error> {
        self.heading()?;
        let mut labels: Vec<Labels<'s>> = Vec::new();
        labels.resize_with(self.test.threads.len(), Labels::default);
        while !self.at_table_end()? {
            self.row(&mut labels)?;
        }
        for (thread, labels) in self.test.threads.iter_mut().zip(labels) {
            for (branch, label) in labels.used {
                let Some(&index) = labels.defined.get(label.text) else {
                    let message = format!("P{} has no label {}", thread.number, label.quoted());
                    return Err(self.lexer.error(label, message));
                };
                if let Op::Branch { target, .. } = &mut thread.code[branch].op {
                    *target = index;
                }
            }
        }
        Ok(())
    }

    fn at_table_end(&self) -> Result<bool, Error> {
        let next = self.lexer.next;
        // `not` is also an instruction.
        Ok(match next.text {
            "not" => self.lexer.second()?.text == "exists",
            text => next.class == Class::End || text == "(" || AFTER_TABLE.contains(&text),
        })
    }

    fn heading(&mut self) -> Result<(), Error> {
        loop {
            self.lexer.eat("Proc.")?;
            let number = thread_number(self.lexer.next.text)
                .ok_or_else(|| self.lexer.expected("a thread's name, such as `P0`"))?;
            let token = self.lexer.advance()?;
            let threads = &mut self.test.threads;
            if threads.last().is_some_and(|last| last.number >= number) {
                return Err(self.lexer.error(token, "threads must be numbered in rising order"));
            }
            if threads.len() == limits::THREADS {
                let message = format!("past the limit of {} threads", limits::THREADS);
                return Err(self.lexer.error(token, message));
            }
            threads.push(Thread { number, code: Vec::new(), initial: [0; limits::REGISTERS] });
            if self.at_line_break() || !self.lexer.eat("|")? {
                return self.end_row();
            }
        }
    }

    /// In the paper's notation a line end closes a row, so that `;` can be left out.
    pub(super) fn at_line_break(&self) -> bool {
        self.test.notation == Notation::Paper && self.lexer.next.starts_line
    }

    fn end_row(&mut self) -> Result<(), Error> {
        if self.lexer.eat(";")? || self.at_line_break() || self.lexer.next.class == Class::End {
            return Ok(());
        }
        Err(self.lexer.expected("`|` or `;`"))
    }

    fn row(&mut self, labels: &mut [Labels<'s>]) -> Result<(), Error> {
        let (first, threads) = (self.lexer.next, labels.len());
        let mut thread = 0;
        loop {
            self.cell(thread, &mut labels[thread], first.start)?;
            if !self.lexer.at("|") || self.left_row(first.start) {
                break;
            }
            thread += 1;
            if thread == threads {
                let message = format!("this row has more columns than the {threads} threads");
                return Err(self.lexer.error(self.lexer.next, message));
            }
            self.lexer.advance()?;
        }
        // A short RISC-V row has most likely lost a `|`, which would move code between threads.
        let empty = self.lexer.next.start == first.start;
        self.end_row()?;
        if thread + 1 < threads && self.test.notation == Notation::RiscV && !empty {
            let message = format!("this row has {} of the {threads} columns", thread + 1);
            return Err(self.lexer.error(first, message));
        }
        Ok(())
    }

    fn left_row(&self, row_start: usize) -> bool {
        self.at_line_break() && self.lexer.next.start != row_start
    }

    fn cell(
        &mut self,
        thread: usize,
        labels: &mut Labels<'s>,
        row_start: usize,
    ) -> Result<(), Error> {
        let index = self.test.threads[thread].code.len();
        let first = loop {
            let next = self.lexer.next;
            if matches!(next.text, "|" | ";" | "") || self.left_row(row_start) {
                return Ok(());
            }
            if next.class != Class::Word || self.lexer.second()?.text != ":" {
                break next;
            }
            if labels.defined.insert(next.text, index).is_some() {
                let message = format!("the label {} is defined twice", next.quoted());
                return Err(self.lexer.error(next, message));
            }
            self.lexer.advance()?;
            self.lexer.advance()?;
        };
        if index == limits::INSTRUCTIONS {
            let message = format!("past the limit of {index} instructions in a thread");
            return Err(self.lexer.error(first, message));
        }
        let parsed = match self.test.notation {
            Notation::RiscV => self.riscv_instruction()?,
            Notation::Paper => self.paper_instruction()?,
        };
        let (destination, op) = match parsed {
            Parsed::Plain(destination, op) => (destination, op),
            Parsed::Branch(condition, label) => {
                labels.used.push((index, label));
                (None, Op::Branch { condition, target: 0 })
            }
        };
        let span = first.start..self.lexer.end;
        let line = self.lexer.line_of(first);
        self.test.threads[thread].code.push(Instruction { op, destination, span, line });
        Ok(())
    }
}
