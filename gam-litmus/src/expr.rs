//! Registers, integer types and the expressions that instructions compute.

/// A register of one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Register(pub u8);

impl Register {
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The size and signedness of an access or a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub bytes: u8,
    pub signed: bool,
}

impl Type {
    pub const WORD: Self = Self { bytes: 4, signed: true };
    pub const DOUBLE: Self = Self { bytes: 8, signed: true };

    /// The low bytes of `value`, extended to 64 bits.
    pub fn extend(self, value: i64) -> i64 {
        let spare = 64 - 8 * u32::from(self.bytes);
        let high = value << spare;
        if self.signed { high >> spare } else { (high.cast_unsigned() >> spare).cast_signed() }
    }
}

/// An operation on two 64-bit values. A comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Equal,
    NotEqual,
    Less,
    LessUnsigned,
    AtLeast,
    AtLeastUnsigned,
    Min,
    Max,
    MinUnsigned,
    MaxUnsigned,
    /// The right operand: what a swap stores.
    Second,
}

impl Operator {
    pub fn apply(self, a: i64, b: i64) -> i64 {
        let (ua, ub) = (a.cast_unsigned(), b.cast_unsigned());
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a << (b & 63),
            Self::ShiftRight => (ua >> (b & 63)).cast_signed(),
            Self::ShiftRightSigned => a >> (b & 63),
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::Less => (a < b).into(),
            Self::LessUnsigned => (ua < ub).into(),
            Self::AtLeast => (a >= b).into(),
            Self::AtLeastUnsigned => (ua >= ub).into(),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::MinUnsigned => ua.min(ub).cast_signed(),
            Self::MaxUnsigned => ua.max(ub).cast_signed(),
            Self::Second => b,
        }
    }
}

/// A computation over registers. It is never simplified, since dependencies are syntactic.
#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Constant(i64),
    Register(Register),
    Binary(Operator, Box<[Expr; 2]>),
}

impl Expr {
    pub const ZERO: Self = Self::Constant(0);

    pub fn apply(self, operator: Operator, right: Self) -> Self {
        Self::Binary(operator, Box::new([self, right]))
    }

    /// The value, or `None` if `read` has none for one of the registers.
    pub fn evaluate(&self, read: &mut impl FnMut(Register) -> Option<i64>) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Register(register) => read(*register),
            Self::Binary(operator, operands) => {
                Some(operator.apply(operands[0].evaluate(read)?, operands[1].evaluate(read)?))
            }
        }
    }
}
