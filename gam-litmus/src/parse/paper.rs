//! Instructions in the paper's notation: `r1 = Ld [a]`, `St [b] r1`, `FenceSS`.

use gam_model::{Fence, OneWay};

use super::Parser;
use super::table::Parsed;
use crate::error::Error;
use crate::expr::{Expr, Operator, Type};
use crate::program::{Kind, MemoryOp, Op};

/// The binary operators, loosest first. The flag swaps the operands.
const PRECEDENCE: [&[(&str, Operator, bool)]; 5] = [
    &[
        ("==", Operator::Equal, false),
        ("=", Operator::Equal, false),
        ("!=", Operator::NotEqual, false),
        ("<", Operator::Less, false),
        (">=", Operator::AtLeast, false),
        (">", Operator::Less, true),
        ("<=", Operator::AtLeast, true),
    ],
    &[("^", Operator::Xor, false)],
    &[("&", Operator::And, false)],
    &[("+", Operator::Add, false), ("-", Operator::Sub, false)],
    &[("*", Operator::Mul, false)],
];

impl<'s> Parser<'s> {
    pub(super) fn paper_instruction(&mut self) -> Result<Parsed<'s>, Error> {
        let word = self.lexer.next.text;
        if let Some(fence) = fence_named(word) {
            self.lexer.advance()?;
            return Ok(Parsed::Plain(None, Op::Fence(fence)));
        }
        if word == "if" || word == "goto" {
            let condition =
                if self.lexer.eat("if")? { self.expression()? } else { Expr::Constant(1) };
            self.lexer.expect("goto")?;
            return Ok(Parsed::Branch(condition, self.lexer.word("a label")?));
        }
        let mut destination = None;
        if self.at_bare_register() {
            destination = Some(self.register()?);
            self.lexer.expect("=")?;
        }
        let op = match access_named(self.lexer.next.text) {
            Some((Kind::Store, _)) if destination.is_some() => {
                return Err(self.lexer.error(self.lexer.next, "a store has no result"));
            }
            Some((kind, order)) => Op::Memory(self.access(kind, order)?),
            None if destination.is_some() => Op::Compute(self.expression()?),
            None => {
                let what = "an instruction, such as `r1 = Ld [a]`, `St [a] 1` or `FenceSS`";
                return Err(self.lexer.expected(what));
            }
        };
        Ok(Parsed::Plain(destination, op))
    }

    fn access(&mut self, kind: Kind, order: OneWay) -> Result<MemoryOp, Error> {
        self.lexer.advance()?;
        self.lexer.expect("[")?;
        let address = self.expression()?;
        self.lexer.expect("]")?;
        let data = if kind.stores() { self.expression()? } else { Expr::ZERO };
        Ok(MemoryOp::new(kind, address, data, Type::DOUBLE, order))
    }

    fn expression(&mut self) -> Result<Expr, Error> {
        self.binary(0, &mut 0)
    }

    /// `size` counts operators and parentheses, which bounds the depth of the tree.
    fn binary(&mut self, level: usize, size: &mut usize) -> Result<Expr, Error> {
        let Some(operators) = PRECEDENCE.get(level) else { return self.operand(size) };
        let mut left = self.binary(level + 1, size)?;
        while let Some(&(_, operator, swapped)) = operators.iter().find(|o| self.lexer.at(o.0)) {
            *size = self.lexer.deeper(*size)?;
            self.lexer.advance()?;
            let right = self.binary(level + 1, size)?;
            left = if swapped { right.apply(operator, left) } else { left.apply(operator, right) };
        }
        Ok(left)
    }

    fn operand(&mut self, size: &mut usize) -> Result<Expr, Error> {
        if self.at_line_break() {
            return Err(self.lexer.error_after_last("expected a value before the end of the line"));
        }
        if self.lexer.eat("(")? {
            *size = self.lexer.deeper(*size)?;
            let inner = self.binary(0, size)?;
            self.lexer.expect(")")?;
            Ok(inner)
        } else if self.at_bare_register() {
            self.register().map(Expr::Register)
        } else {
            self.constant().map(Expr::Constant)
        }
    }
}

fn fence_named(name: &str) -> Option<Fence> {
    Some(match name.strip_prefix("Fence")? {
        "LL" => Fence::LL,
        "LS" => Fence::LS,
        "SL" => Fence::SL,
        "SS" => Fence::SS,
        "Acquire" => Fence::ACQUIRE,
        "Release" => Fence::RELEASE,
        "Full" => Fence::FULL,
        _ => return None,
    })
}

fn access_named(name: &str) -> Option<(Kind, OneWay)> {
    let mut parts = name.split('.');
    let kind = match parts.next()? {
        "Ld" => Kind::Load,
        "St" => Kind::Store,
        "Swap" => Kind::Rmw(Operator::Second),
        "FetchAdd" => Kind::Rmw(Operator::Add),
        _ => return None,
    };
    Some((kind, super::one_way(parts)?))
}
