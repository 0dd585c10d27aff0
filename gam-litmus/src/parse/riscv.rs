//! RV64I with multiplication and the atomic extension, and the usual pseudo-instructions.

use gam_model::{Fence, OneWay};

use super::Parser;
use super::lexer::Token;
use super::table::Parsed;
use crate::error::Error;
use crate::expr::{Expr, Operator, Register, Type};
use crate::program::{Kind, MemoryOp, Op};

impl<'s> Parser<'s> {
    pub(super) fn riscv_instruction(&mut self) -> Result<Parsed<'s>, Error> {
        let token = self.lexer.word("an instruction")?;
        let mnemonic = token.text.to_ascii_lowercase();
        let fence = |fence: Fence| Ok(Parsed::Plain(None, Op::Fence(fence)));
        match mnemonic.as_str() {
            "nop" => Ok(Parsed::Plain(None, Op::Compute(Expr::ZERO))),
            "fence.i" => fence(Fence::NONE),
            "fence.tso" => fence(Fence::ACQUIRE | Fence::RELEASE),
            "fence" => fence(self.fence_operands()?),
            "j" => Ok(Parsed::Branch(Expr::Constant(1), self.lexer.word("a label")?)),
            name => {
                if let Some((kind, ty, order)) = memory_mnemonic(name) {
                    self.memory_operands(kind, ty, order)
                } else if let Some(comparison) = branch_mnemonic(name) {
                    self.branch_operands(comparison)
                } else {
                    self.computation(name, token)
                }
            }
        }
    }

    fn source(&mut self) -> Result<Expr, Error> {
        Ok(self.destination()?.map_or(Expr::ZERO, Expr::Register))
    }

    /// A register, or `None` for `x0`, which carries neither a value nor a dependency.
    fn destination(&mut self) -> Result<Option<Register>, Error> {
        Ok(Some(self.register()?).filter(|&register| register != Register(0)))
    }

    /// An operand that another follows.
    fn then_comma<T>(&mut self, operand: fn(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let value = operand(self)?;
        self.lexer.expect(",")?;
        Ok(value)
    }

    fn immediate(&mut self) -> Result<Expr, Error> {
        self.lexer.integer().map(Expr::Constant)
    }

    fn fence_operands(&mut self) -> Result<Fence, Error> {
        if matches!(self.lexer.next.text, "|" | ";") {
            return Ok(Fence::FULL);
        }
        let (before, after) = (self.then_comma(Self::access_set)?, self.access_set()?);
        let basic = [[Fence::LL, Fence::LS], [Fence::SL, Fence::SS]];
        let pairs = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let kept = pairs.filter(|&(x, y)| before[x] && after[y]);
        Ok(kept.fold(Fence::NONE, |fence, (x, y)| fence | basic[x][y]))
    }

    /// Whether a set such as `rw` or `iorw` holds loads, and stores.
    fn access_set(&mut self) -> Result<[bool; 2], Error> {
        let set = self.lexer.next.text.to_ascii_lowercase();
        if set.is_empty() || !set.chars().all(|letter| "iorw".contains(letter)) {
            return Err(self.lexer.expected("`r`, `w` or `rw`"));
        }
        self.lexer.advance()?;
        Ok([set.contains('r'), set.contains('w')])
    }

    fn memory_operands(
        &mut self,
        kind: Kind,
        ty: Type,
        order: OneWay,
    ) -> Result<Parsed<'s>, Error> {
        let destination =
            if kind == Kind::Store { None } else { self.then_comma(Self::destination)? };
        let data = if kind.stores() { self.then_comma(Self::source)? } else { Expr::ZERO };
        let offset = if self.lexer.at("(") { 0 } else { self.lexer.integer()? };
        self.lexer.expect("(")?;
        let mut address = self.source()?;
        self.lexer.expect(")")?;
        if offset != 0 {
            address = address.apply(Operator::Add, Expr::Constant(offset));
        }
        Ok(Parsed::Plain(destination, Op::Memory(MemoryOp::new(kind, address, data, ty, order))))
    }

    fn branch_operands(&mut self, comparison: Comparison) -> Result<Parsed<'s>, Error> {
        let left = self.then_comma(Self::source)?;
        let right = if comparison.with_zero { Expr::ZERO } else { self.then_comma(Self::source)? };
        let (left, right) = if comparison.swapped { (right, left) } else { (left, right) };
        Ok(Parsed::Branch(left.apply(comparison.operator, right), self.lexer.word("a label")?))
    }

    fn computation(&mut self, name: &str, token: Token<'_>) -> Result<Parsed<'s>, Error> {
        use Operator::{Equal, NotEqual, ShiftLeft, Sub, Xor};
        type Operands<'s> = fn(&mut Parser<'s>) -> Result<Expr, Error>;
        let unary: Option<Operands<'s>> = match name {
            "li" => Some(Self::immediate),
            "la" => Some(|p| p.constant().map(Expr::Constant)),
            "lui" => Some(|p| Ok(low_word(p.immediate()?.apply(ShiftLeft, Expr::Constant(12))))),
            "mv" => Some(Self::source),
            "not" => Some(|p| Ok(p.source()?.apply(Xor, Expr::Constant(-1)))),
            "neg" => Some(|p| Ok(Expr::ZERO.apply(Sub, p.source()?))),
            "seqz" => Some(|p| Ok(p.source()?.apply(Equal, Expr::ZERO))),
            "snez" => Some(|p| Ok(p.source()?.apply(NotEqual, Expr::ZERO))),
            "sext.w" => Some(|p| p.source().map(low_word)),
            _ => None,
        };
        if let Some(operands) = unary {
            let destination = self.then_comma(Self::destination)?;
            return Ok(Parsed::Plain(destination, Op::Compute(operands(self)?)));
        }

        let (stem, on_words) = name.strip_suffix('w').map_or((name, false), |stem| (stem, true));
        let Some((operator, immediate)) = arithmetic_mnemonic(stem) else {
            let message = format!("unknown or unsupported instruction {}", token.quoted());
            return Err(self.lexer.error(token, message));
        };
        let destination = self.then_comma(Self::destination)?;
        let left = self.then_comma(Self::source)?;
        let right = if immediate { self.immediate()? } else { self.source()? };
        let value = if on_words {
            word_operation(operator, left, right)
        } else {
            left.apply(operator, right)
        };
        Ok(Parsed::Plain(destination, Op::Compute(value)))
    }
}

/// The low 32 bits, sign-extended.
fn low_word(value: Expr) -> Expr {
    let high = value.apply(Operator::ShiftLeft, Expr::Constant(32));
    high.apply(Operator::ShiftRightSigned, Expr::Constant(32))
}

fn word_operation(operator: Operator, left: Expr, right: Expr) -> Expr {
    let masked = |value: Expr, mask: i64| value.apply(Operator::And, Expr::Constant(mask));
    low_word(match operator {
        Operator::ShiftLeft => left.apply(operator, masked(right, 31)),
        Operator::ShiftRight => masked(left, 0xffff_ffff).apply(operator, masked(right, 31)),
        Operator::ShiftRightSigned => low_word(left).apply(operator, masked(right, 31)),
        _ => left.apply(operator, right),
    })
}

/// The operator, and whether its right operand is an immediate.
fn arithmetic_mnemonic(name: &str) -> Option<(Operator, bool)> {
    let operator = match name {
        "add" | "addi" => Operator::Add,
        "sub" => Operator::Sub,
        "mul" => Operator::Mul,
        "and" | "andi" => Operator::And,
        "or" | "ori" => Operator::Or,
        "xor" | "xori" => Operator::Xor,
        "sll" | "slli" => Operator::ShiftLeft,
        "srl" | "srli" => Operator::ShiftRight,
        "sra" | "srai" => Operator::ShiftRightSigned,
        "slt" | "slti" => Operator::Less,
        "sltu" | "sltiu" => Operator::LessUnsigned,
        _ => return None,
    };
    Some((operator, name.contains('i')))
}

struct Comparison {
    operator: Operator,
    swapped: bool,
    with_zero: bool,
}

fn branch_mnemonic(name: &str) -> Option<Comparison> {
    let (stem, with_zero) = name.strip_suffix('z').map_or((name, false), |stem| (stem, true));
    let (operator, swapped) = match stem {
        "beq" => (Operator::Equal, false),
        "bne" => (Operator::NotEqual, false),
        "blt" => (Operator::Less, false),
        "bge" => (Operator::AtLeast, false),
        "bgt" => (Operator::Less, true),
        "ble" => (Operator::AtLeast, true),
        "bltu" => (Operator::LessUnsigned, false),
        "bgeu" => (Operator::AtLeastUnsigned, false),
        "bgtu" => (Operator::LessUnsigned, true),
        "bleu" => (Operator::AtLeastUnsigned, true),
        _ => return None,
    };
    Some(Comparison { operator, swapped, with_zero })
}

/// Reads names such as `lw.aq`, `sc.d` and `amoadd.w.aq.rl`.
fn memory_mnemonic(name: &str) -> Option<(Kind, Type, OneWay)> {
    let mut parts = name.split('.');
    let stem = parts.next()?;
    let (kind, width, signed) = match stem {
        "lb" | "lh" | "lw" | "ld" => (Kind::Load, &stem[1..], true),
        "lbu" | "lhu" | "lwu" => (Kind::Load, &stem[1..2], false),
        "sb" | "sh" | "sw" | "sd" => (Kind::Store, &stem[1..], true),
        "lr" => (Kind::LoadReserved, parts.next()?, true),
        "sc" => (Kind::StoreConditional, parts.next()?, true),
        _ => (Kind::Rmw(amo_operator(stem.strip_prefix("amo")?)?), parts.next()?, true),
    };
    let bytes = 1 << ["b", "h", "w", "d"].iter().position(|&known| known == width)?;
    Some((kind, Type { bytes, signed }, super::one_way(parts)?))
}

fn amo_operator(name: &str) -> Option<Operator> {
    Some(match name {
        "swap" => Operator::Second,
        "add" => Operator::Add,
        "and" => Operator::And,
        "or" => Operator::Or,
        "xor" => Operator::Xor,
        "min" => Operator::Min,
        "max" => Operator::Max,
        "minu" => Operator::MinUnsigned,
        "maxu" => Operator::MaxUnsigned,
        _ => return None,
    })
}
